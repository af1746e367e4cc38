package dev.modewise.internal.storage;

import static java.util.Objects.requireNonNullElse;

import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a tensor was read from its file. A model keeps this, so that new data can be read the same
 * way. The components' names are keys of the model file.
 *
 * @param sampleAxis the file's axis that became axis 0; null if nobody said which counts the
 *     samples
 * @param columnMajor whether the file's format stores flat samples column by column
 * @param sampleShape the shape that flat samples were given, or none
 * @param columns the names of the flat samples' values in the tensor's own order, or none
 * @param indexBase what a file of coordinates counts from; null for other files
 * @param groups the columns of a long table that sort an axis's labels into groups
 */
@RecordBuilder
public record Origin(
    @Nullable Integer sampleAxis,
    boolean columnMajor,
    List<Long> sampleShape,
    List<String> columns,
    @Nullable Integer indexBase,
    List<Groups> groups)
    implements OriginBuilder.With {
  /** The origin of a tensor that came from no file, and so has its samples on axis 0. */
  public static final Origin PLAIN = new Origin(0, false, List.of(), List.of(), null, List.of());

  /** The origin in a model of version 0.2.0 or before, which did not record it. */
  public static final Origin UNRECORDED = PLAIN.withSampleAxis(null);

  /** Copies the lists, which also refuses a model file that lacks one. */
  public Origin {
    sampleShape = List.copyOf(sampleShape);
    columns = List.copyOf(columns);
    groups = List.copyOf(groups);
  }

  /** Returns what a model must remember, which leaves out all that was a default. */
  public Origin remembered() {
    return withColumnMajor(false).withSampleAxis(requireNonNullElse(sampleAxis, 0));
  }

  /**
   * A column that another column decides, such as each subject's diagnosis.
   *
   * @param axis the name of the deciding column
   * @param values one for each label of that axis
   */
  public record Groups(String name, String axis, List<String> values) {}
}
