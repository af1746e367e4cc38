package dev.modewise.io;

import static java.util.Objects.requireNonNull;

import dev.modewise.Execution;
import dev.modewise.internal.formats.ReadSettings;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** How to read a data file, where its content does not settle that. Immutable. */
public final class ReadOptions {
  /** What the rows of a text table are. */
  public enum TableLayout {
    /** An index or label for each mode, then a value. */
    LONG,
    /** One flat sample each. */
    WIDE
  }

  final @Nullable String variable;
  final int sampleAxis;
  final long @Nullable [] sampleShape;
  final ReadSettings settings;

  private ReadOptions(
      @Nullable String variable,
      int sampleAxis,
      long @Nullable [] sampleShape,
      ReadSettings settings) {
    this.variable = variable;
    this.sampleAxis = sampleAxis;
    this.sampleShape = sampleShape;
    this.settings = settings;
  }

  /** Returns options that take everything from the file, with the default memory budget. */
  public static ReadOptions defaults() {
    return new ReadOptions(
        null, 0, null, new ReadSettings(Execution.defaults().memory(), null, null, null, null));
  }

  /**
   * Returns a copy that reads this variable of a MAT, NPZ or HDF5 file. The only array of order 3
   * or more needs no name.
   */
  public ReadOptions withVariable(String name) {
    return new ReadOptions(requireNonNull(name), sampleAxis, sampleShape, settings);
  }

  /** Returns a copy that moves this axis to the front; -1 is the last. */
  public ReadOptions withSampleAxis(int axis) {
    return new ReadOptions(variable, axis, sampleShape, settings);
  }

  /**
   * Returns a copy for samples that are stored flat, in their format's own order: column-major for
   * MAT.
   */
  public ReadOptions withSampleShape(long... shape) {
    Shapes.checkedSize(shape);
    return new ReadOptions(variable, sampleAxis, shape.clone(), settings);
  }

  /**
   * Returns a copy with a memory budget. A larger array stays in its file, or is spilled to a
   * temporary one.
   */
  public ReadOptions withMemory(long bytes) {
    return with(
        new ReadSettings(
            Execution.defaults().withMemory(bytes).memory(),
            settings.encoding(),
            settings.decimalMark(),
            settings.header(),
            settings.longTable()));
  }

  /** Returns a copy for text in this encoding. A byte-order mark overrides it. */
  public ReadOptions withEncoding(Charset encoding) {
    return with(
        new ReadSettings(
            settings.memory(),
            requireNonNull(encoding),
            settings.decimalMark(),
            settings.header(),
            settings.longTable()));
  }

  /** Returns a copy for text whose decimal mark is '.' or ','. */
  public ReadOptions withDecimalMark(char mark) {
    Checks.require(mark == '.' || mark == ',', "The decimal mark must be a point or a comma.");
    return with(
        new ReadSettings(
            settings.memory(), settings.encoding(), mark, settings.header(), settings.longTable()));
  }

  /** Returns a copy for a table or edge list that does or does not start with column names. */
  public ReadOptions withHeader(boolean present) {
    return with(
        new ReadSettings(
            settings.memory(),
            settings.encoding(),
            settings.decimalMark(),
            present,
            settings.longTable()));
  }

  /** Returns a copy for a table with this layout. */
  public ReadOptions withTableLayout(TableLayout layout) {
    return with(
        new ReadSettings(
            settings.memory(),
            settings.encoding(),
            settings.decimalMark(),
            settings.header(),
            requireNonNull(layout) == TableLayout.LONG));
  }

  private ReadOptions with(ReadSettings changed) {
    return new ReadOptions(variable, sampleAxis, sampleShape, changed);
  }
}
