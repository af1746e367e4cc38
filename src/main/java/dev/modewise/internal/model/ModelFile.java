package dev.modewise.internal.model;

import static java.util.Objects.requireNonNull;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Saves and opens models as NPZ archives. The format is described in docs/formats.md. */
public final class ModelFile {
  public static final int FORMAT_VERSION = 1;

  private ModelFile() {}

  public static void save(ModelData model, Path file) throws IOException {
    Map<String, Tensor> arrays = new LinkedHashMap<>();
    for (int j = 0; j < model.factors().size(); j++) {
      arrays.put("factor_" + j, model.factors().get(j));
    }
    arrays.put("core", model.core());
    arrays.put("mean", model.mean());
    arrays.put("feature_variance", model.featureVariance());
    arrays.values().removeIf(Objects::isNull);
    Npz.write(file, arrays, Npz.JSON.toJson(Metadata.of(model, List.copyOf(arrays.keySet()))));
  }

  /** Whether the file is an archive with a model's metadata. */
  public static boolean isModel(Path file) {
    if (beginsAsAnotherFormat(file)) {
      return false;
    }
    try (Npz archive = Npz.open(file)) {
      return archive.metadata().filter(text -> text.contains("\"format_version\"")).isPresent();
    } catch (IOException | InvalidInputException e) {
      return false;
    }
  }

  private static boolean beginsAsAnotherFormat(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] start = in.readNBytes(2);
      return start.length == 2 && !(start[0] == 'P' && start[1] == 'K');
    } catch (IOException e) {
      return false;
    }
  }

  public static ModelData load(Path file, long budget) throws IOException {
    InputFiles.checkReadable(file);
    Checks.require(
        !beginsAsAnotherFormat(file),
        file
            + " is not a model, since it is no NPZ archive. Give a file saved by a fit; on the command line it comes first.");
    try (Npz archive = Npz.open(file)) {
      String json =
          archive
              .metadata()
              .orElseThrow(
                  () ->
                      new InvalidInputException(
                          "it has no metadata.json, so it is not a model; give a file saved by a fit."));
      JsonObject tree = JsonParser.parseString(json).getAsJsonObject();
      int version = requireNonNull(tree.get("format_version")).getAsInt();
      Checks.require(
          version <= FORMAT_VERSION,
          "it has model format version "
              + version
              + ", and this Modewise reads up to version "
              + FORMAT_VERSION
              + "; upgrade Modewise.");
      Metadata metadata = Npz.JSON.fromJson(tree, Metadata.class);
      Map<String, Tensor> arrays = new HashMap<>();
      for (String name : metadata.arrays()) {
        arrays.put(name, archive.read(name, budget));
      }
      return checked(metadata.toModel(arrays));
    } catch (InvalidInputException e) {
      throw InputFiles.naming(file, e);
    } catch (RuntimeException e) {
      throw new InvalidInputException(
          "Cannot read " + file + ": its metadata.json is damaged; restore the file, or fit again.",
          e);
    }
  }

  private static ModelData checked(ModelData model) {
    long[] shape = model.dataShape();
    Shapes.checkedSize(shape);
    boolean samples = model.method().hasSamples();
    boolean consistent =
        model.factors().stream()
                .allMatch(factor -> factor.order() == 2 && Vectors.allFinite(factor.toArray()))
            && Set.copyOf(model.modes()).size() == model.factors().size()
            && (!samples
                || (model.featureVariance() != null && model.factors().size() == shape.length - 1))
            && Arrays.equals(model.withSizes(shape, 0), shape)
            && hasShape(model.core(), model.coreShape())
            && hasShape(model.mean(), Shapes.withoutFirst(shape))
            && hasShape(model.featureVariance(), Shapes.withoutFirst(model.coreShape()));
    Checks.require(consistent, "its arrays do not fit together; restore the file, or fit again.");
    return model;
  }

  private static boolean hasShape(@Nullable Tensor tensor, long[] shape) {
    return tensor == null || Arrays.equals(tensor.shape(), shape);
  }
}
