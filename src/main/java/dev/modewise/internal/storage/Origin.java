package dev.modewise.internal.storage;

import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a tensor was read from its file. A model keeps this, so that new data can be read the same
 * way. The components' names are keys of the model file.
 *
 * @param sampleAxis the file's axis that became axis 0
 * @param sampleShape the shape that flat samples were given, or none
 * @param columns the names of the flat samples' values in the tensor's own order, or none
 * @param indexBase what a file of coordinates counts from; null for other files
 * @param groups the columns of a long table that sort an axis's labels into groups
 */
@RecordBuilder
public record Origin(
    int sampleAxis,
    List<Long> sampleShape,
    List<String> columns,
    @Nullable Integer indexBase,
    List<Groups> groups)
    implements OriginBuilder.With {
  /** The origin of a tensor that was read as its file has it, or that came from no file. */
  public static final Origin PLAIN = new Origin(0, List.of(), List.of(), null, List.of());

  /**
   * A column that another column decides, such as each subject's diagnosis.
   *
   * @param axis the name of the deciding column
   * @param values one for each label of that axis
   */
  public record Groups(String name, String axis, List<String> values) {}
}
