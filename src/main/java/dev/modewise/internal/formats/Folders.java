package dev.modewise.internal.formats;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.image.Images;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Stacks;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.NpyHeader;
import dev.modewise.internal.storage.JoinedStorage;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A folder of images or tables, one sample each, or of NPY shards, joined along axis 0; in natural
 * name order. Samples may lie in one sub-folder for each class.
 */
final class Folders {
  private static final Pattern IMAGE_OR_SHARD =
      Pattern.compile("(?i).*\\.(png|jpe?g|tiff?|bmp|p[gp]m|npy|npy\\.gz)");

  /** Operating systems limit the mappings of a process. */
  private static final int MOST_MAPPED = 10_000;

  private Folders() {}

  static Contents open(Path folder, ReadSettings settings) throws IOException {
    List<Path> images = new ArrayList<>();
    List<Path> shards = new ArrayList<>();
    List<Path> tables = new ArrayList<>();
    List<Path> entries = listed(folder);
    for (Path path : candidates(entries)) {
      InputFile file = within(path, () -> new InputFile(path));
      if (Images.matches(file)) {
        images.add(path);
      } else if (NpyHeader.matches(file.head())) {
        shards.add(path);
      } else if (IMAGE_OR_SHARD.matcher(name(path)).matches()) {
        throw InputFiles.damaged(Text.quote(name(path)) + " does not hold what its name says");
      } else if (TableFolder.isTable(file)) {
        tables.add(path);
      }
    }
    Checks.require(
        images.isEmpty() || shards.isEmpty(),
        "it holds both images and NPY files; keep one kind in it.");
    List<Path> used = !images.isEmpty() ? images : !shards.isEmpty() ? shards : tables;
    Checks.require(
        !used.isEmpty(),
        "it holds no PNG, JPEG, TIFF, BMP, PGM or NPY files and no tables, nor do the folders directly inside it.");
    Set<Path> left = new LinkedHashSet<>(entries);
    left.addAll(candidates(entries));
    used.forEach(path -> left.removeAll(Set.of(path, requireNonNull(path.getParent()))));
    settings.notes().skipped("files and folders", left.stream().map(folder::relativize).toList());
    AxisLabels names =
        new AxisLabels(
            "file",
            used.stream()
                .map(path -> folder.relativize(path).toString().replace(File.separatorChar, '/'))
                .toList());
    return !images.isEmpty()
        ? Contents.of("folder of images", images(images, names, settings))
        : !shards.isEmpty()
            ? Contents.of("folder of NPY shards", shards(shards, settings.memory()))
            : Contents.of(
                "folder of tables", Variable.loaded(TableFolder.read(tables, names, settings)));
  }

  private static List<Path> listed(Path folder) throws IOException {
    try (Stream<Path> listing = Files.list(folder)) {
      return listing
          .filter(path -> !name(path).startsWith("."))
          .sorted(Comparator.comparing(Folders::name, NaturalOrder::compare))
          .toList();
    }
  }

  /**
   * Returns a folder's files or, if it has no images or shards but has sub-folders with samples,
   * theirs.
   */
  private static List<Path> candidates(List<Path> entries) throws IOException {
    List<Path> files = entries.stream().filter(Files::isRegularFile).toList();
    if (files.stream().anyMatch(path -> IMAGE_OR_SHARD.matcher(name(path)).matches())) {
      return files;
    }
    List<Path> nested = new ArrayList<>();
    for (Path entry : entries) {
      if (Files.isDirectory(entry)) {
        listed(entry).stream().filter(Files::isRegularFile).forEach(nested::add);
      }
    }
    return nested.size() > files.size() ? nested : files;
  }

  private static Variable images(List<Path> files, AxisLabels names, ReadSettings settings)
      throws IOException {
    Stacks.Part image =
        index ->
            within(
                files.get(index),
                () ->
                    Formats.image(
                            new InputFile(files.get(index)),
                            index == 0 ? settings : settings.withNotes(Notes.UNHEARD))
                        .load());
    Tensor first = image.read(0);
    List<AxisLabels> labels =
        new ArrayList<>(Collections.nCopies(first.order() + 1, new AxisLabels("", List.of())));
    labels.set(0, names);
    return new Variable(
        "",
        Shapes.prepend(files.size(), first.shape()),
        Text.lower(first.elementType()),
        () ->
            Stacks.stack(
                    files.size(),
                    first,
                    settings.memory(),
                    Runtime.getRuntime().availableProcessors(),
                    index -> Text.quote(names.labels().get(index)),
                    image)
                .withLabels(labels));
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

  static <T> T within(Path file, InputFile.Reading<T> reading) throws IOException {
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
