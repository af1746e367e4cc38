package dev.modewise.internal.model;

import com.google.gson.JsonObject;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.npy.Npz;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The file of a Tucker, MPCA or sparse MPCA model. */
public record OrthonormalCodec(Method method) implements Codec<OrthonormalModel> {
  /**
   * Each component's name, in snake case, is a key of metadata.json.
   *
   * @param spectraOfData false up to version 0.2.0, whose spectra were those of data that had been
   *     cut to the ranks in other modes
   */
  private record Keys(
      double coreDensity,
      double coreCutoff,
      double coreExponent,
      List<List<Double>> spectra,
      List<Findings.PathStep> path,
      boolean ridgeInGaps,
      boolean spectraOfData) {}

  @Override
  public int formatVersion(OrthonormalModel model) {
    if (!method.hasSamples() && !model.hasTrainingData()) {
      // Older releases take every Tucker model to hold its core.
      return 3;
    }
    // Version 0.1.0 would ignore the scales, and give wrong values.
    return model.scales().parts().isEmpty() ? 1 : 2;
  }

  @Override
  public Map<String, Tensor> arrays(OrthonormalModel model) {
    Map<String, Tensor> arrays = new LinkedHashMap<>();
    arrays.put("core", model.core());
    arrays.put("mean", model.mean());
    arrays.put("feature_variance", model.featureVariance());
    model.scales().addTo(arrays);
    List<Tensor> stability = model.findings().stability();
    for (int j = 0; j < stability.size(); j++) {
      arrays.put("stability_" + j, stability.get(j));
    }
    arrays.values().removeIf(Objects::isNull);
    return arrays;
  }

  @Override
  public JsonObject metadata(OrthonormalModel model) {
    Findings findings = model.findings();
    Shrinkage shrinkage = model.coreShrinkage();
    return Npz.JSON
        .toJsonTree(
            new Keys(
                findings.coreDensity(),
                shrinkage.cutoff(),
                shrinkage.exponent(),
                findings.spectra(),
                findings.path(),
                findings.ridgeInGaps(),
                true))
        .getAsJsonObject();
  }

  @Override
  public Optional<OrthonormalModel> read(
      Common common, Map<String, Tensor> arrays, JsonObject metadata) {
    Keys keys = Npz.JSON.fromJson(metadata, Keys.class);
    return Optional.of(
            new OrthonormalModel(
                method,
                common.modes(),
                common.factors(),
                arrays.get("core"),
                arrays.get("mean"),
                arrays.get("feature_variance"),
                Shrinkage.withCutoff(keys.coreCutoff(), keys.coreExponent()),
                new Findings(
                    keys.coreDensity(),
                    keys.spectraOfData()
                        ? keys.spectra().stream().map(List::copyOf).toList()
                        : List.of(),
                    List.copyOf(keys.path()),
                    keys.ridgeInGaps(),
                    IntStream.range(0, common.factors().size())
                        .mapToObj(j -> arrays.get("stability_" + j))
                        .filter(Objects::nonNull)
                        .toList()),
                common.labels(),
                common.fit(),
                Scales.in(arrays)))
        .filter(this::isConsistent);
  }

  private boolean isConsistent(OrthonormalModel model) {
    long[] shape = model.dataShape();
    return (!method.hasSamples()
            || (model.featureVariance() != null && model.factors().size() == shape.length - 1))
        && Arrays.equals(model.withSizes(shape, 0), shape)
        && model.scales().suit(shape)
        && stabilitySuits(model)
        && hasShape(model.core(), model.coreShape())
        && hasShape(model.mean(), Shapes.withoutFirst(shape))
        && hasShape(model.featureVariance(), model.oneCoreShape());
  }

  private static boolean stabilitySuits(OrthonormalModel model) {
    List<Tensor> stability = model.findings().stability();
    return stability.isEmpty()
        || (stability.size() == model.factors().size()
            && IntStream.range(0, stability.size())
                .allMatch(
                    j -> hasShape(stability.get(j), new long[] {model.factors().get(j).size(0)})));
  }

  private static boolean hasShape(@Nullable Tensor tensor, long[] shape) {
    return tensor == null || Arrays.equals(tensor.shape(), shape);
  }
}
