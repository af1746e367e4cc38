package dev.modewise.internal.formats;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.NpyHeader;
import dev.modewise.internal.storage.JoinedStorage;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Parallel;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A folder of images, one sample each, or of NPY shards, joined along axis 0; in natural name
 * order.
 */
final class Folders {
  private static final Pattern IMAGE_OR_SHARD =
      Pattern.compile("(?i).*\\.(png|jpe?g|tiff?|npy|npy\\.gz)");

  /** Operating systems limit the mappings of a process. */
  private static final int MOST_MAPPED = 10_000;

  interface Part {
    Tensor read(int index) throws IOException;
  }

  private Folders() {}

  static Contents open(Path folder, ReadSettings settings) throws IOException {
    List<Path> images = new ArrayList<>();
    List<Path> shards = new ArrayList<>();
    try (Stream<Path> listing = Files.list(folder)) {
      for (Path path :
          listing
              .filter(Files::isRegularFile)
              .filter(path -> !name(path).startsWith("."))
              .sorted(Comparator.comparing(Folders::name, NaturalOrder::compare))
              .toList()) {
        InputFile file = within(path, () -> new InputFile(path));
        if (Images.matches(file)) {
          images.add(path);
        } else if (NpyHeader.matches(file.head())) {
          shards.add(path);
        } else if (IMAGE_OR_SHARD.matcher(name(path)).matches()) {
          throw InputFiles.damaged(Text.quote(name(path)) + " does not hold what its name says");
        }
      }
    }
    Checks.require(
        !images.isEmpty() || !shards.isEmpty(),
        "it holds no PNG, JPEG, TIFF or NPY files; folders inside it are not searched.");
    Checks.require(
        images.isEmpty() || shards.isEmpty(),
        "it holds both images and NPY files; keep one kind in it.");
    return images.isEmpty()
        ? Contents.of("folder of NPY shards", shards(shards, settings.memory()))
        : Contents.of("folder of images", images(images, settings.memory()));
  }

  private static Variable images(List<Path> files, long budget) throws IOException {
    Part image = index -> within(files.get(index), () -> Images.read(files.get(index)));
    Tensor first = image.read(0);
    List<AxisLabels> labels =
        new ArrayList<>(Collections.nCopies(first.order() + 1, new AxisLabels("", List.of())));
    labels.set(0, new AxisLabels("file", files.stream().map(Folders::name).toList()));
    return new Variable(
        "",
        Shapes.prepend(files.size(), first.shape()),
        Text.lower(first.elementType()),
        () ->
            stack(
                    files.size(),
                    first,
                    budget,
                    Runtime.getRuntime().availableProcessors(),
                    index -> Text.quote(name(files.get(index))),
                    image)
                .withLabels(labels));
  }

  /** Decodes each part once, to memory or to a spill file, along a new axis 0. */
  static Tensor stack(
      int count, Tensor first, long budget, int threads, IntFunction<String> nameOf, Part parts) {
    WritableStorage storage = Storages.forInput(first.elementType(), count * first.size(), budget);
    Parallel.run(
        threads,
        count,
        (worker, index) -> {
          try {
            Tensor part = index == 0 ? first : parts.read(index);
            Checks.require(
                part.toString().equals(first.toString()),
                nameOf.apply(index)
                    + " is "
                    + part
                    + ", but "
                    + nameOf.apply(0)
                    + " is "
                    + first
                    + "; all need one size, colour mode and depth.");
            Storages.copy(Tensors.storage(part), storage, index * first.size());
          } catch (IOException e) {
            throw InputFiles.damaged(nameOf.apply(index) + " does not decode");
          }
        });
    return Tensors.of(storage, Shapes.prepend(count, first.shape()));
  }

  private static Variable shards(List<Path> files, long budget) throws IOException {
    List<Path> filled = new ArrayList<>();
    Variable first = within(files.get(0), () -> Formats.npy(new InputFile(files.get(0)), budget));
    long samples = 0;
    for (Path path : files) {
      Variable shard = within(path, () -> Formats.npy(new InputFile(path), budget));
      Checks.require(
          shard.shape().length > 0 && shard.loader() != null,
          Text.quote(name(path))
              + " holds a scalar, or "
              + shard.content()
              + "; shards hold samples of real numbers.");
      Checks.require(
          Arrays.equals(Shapes.withoutFirst(shard.shape()), Shapes.withoutFirst(first.shape()))
              && shard.content().equals(first.content()),
          "the shards "
              + Text.quote(name(files.get(0)))
              + first
              + " and "
              + Text.quote(name(path))
              + shard
              + " differ; all need one type, and one shape after axis 0.");
      samples += shard.shape()[0];
      if (shard.shape()[0] > 0) {
        filled.add(path);
      }
    }
    long[] shape = Shapes.prepend(samples, Shapes.withoutFirst(first.shape()));
    return new Variable(
        "",
        shape,
        first.content(),
        () -> Tensors.of(joined(filled, Shapes.checkedSize(shape), budget), shape));
  }

  private static Storage joined(List<Path> files, long size, long budget) throws IOException {
    List<Storage> parts = new ArrayList<>();
    WritableStorage copy = null;
    long at = 0;
    for (Path path : files) {
      boolean copying = files.size() > MOST_MAPPED || Storages.fits(size * Double.BYTES, budget);
      Storage part =
          Tensors.storage(
              within(path, () -> Formats.npy(new InputFile(path), copying ? budget : 0).load()));
      if (copying) {
        copy = copy == null ? Storages.forInput(part.type(), size, budget) : copy;
        Storages.copy(part, copy, at);
      } else {
        parts.add(part);
      }
      at += part.size();
    }
    return copy != null ? copy : new JoinedStorage(parts);
  }

  private static <T> T within(Path file, InputFile.Reading<T> reading) throws IOException {
    try {
      return reading.read();
    } catch (InvalidInputException e) {
      throw new InvalidInputException("in " + Text.quote(name(file)) + ", " + e.getMessage(), e);
    }
  }

  private static String name(Path path) {
    return String.valueOf(path.getFileName());
  }
}
