package dev.modewise.internal.model;

import com.google.gson.JsonObject;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Writes and reads the part of a model file that belongs to one method. {@link ModelFile} does the
 * factors and the keys that all methods share.
 *
 * @param <M> the content of the method's models
 */
public interface Codec<M extends ModelContent<M>> {
  /** What a model file holds whatever its method. */
  record Common(
      List<Integer> modes, List<Tensor> factors, List<AxisLabels> labels, FitRecord fit) {}

  Method method();

  /** Returns the oldest format version whose readers apply this model rightly. */
  int formatVersion(M model);

  /** Returns the method's own arrays by name. */
  Map<String, Tensor> arrays(M model);

  /** Returns the method's own keys of metadata.json. */
  JsonObject metadata(M model);

  /** Returns the model, or nothing if its arrays do not fit together. */
  Optional<M> read(Common common, Map<String, Tensor> arrays, JsonObject metadata);
}
