package dev.modewise.spark;

import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.util.List;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;

/** Samples in the columns of a Dataset. */
final class Columns {
  private Columns() {}

  static StructType withOutput(StructType schema, String input, String output) {
    SparkVersion.check();
    List<String> names = List.of(schema.fieldNames());
    Checks.require(
        names.contains(input),
        "There is no column " + Text.quote(input) + " among " + names + "; set inputCol.");
    Checks.require(
        !names.contains(output),
        "There is a column " + Text.quote(output) + " already; set another outputCol.");
    boolean numeric =
        schema.apply(input).dataType() instanceof ArrayType array
            && array.elementType() instanceof NumericType;
    Checks.require(
        numeric || schema.apply(input).dataType().equals(SQLDataTypes.VectorType()),
        "The column "
            + Text.quote(input)
            + " holds neither vectors nor arrays of numbers; convert it.");
    return schema.add(output, SQLDataTypes.VectorType(), false);
  }

  static double[] sample(Row row, int column, long[] sampleShape) {
    double[] values =
        row.isNullAt(column)
            ? null
            : row.get(column) instanceof Vector vector
                ? vector.toArray()
                : row.<Number>getList(column).stream()
                    .mapToDouble(value -> value == null ? Double.NaN : value.doubleValue())
                    .toArray();
    return Batch.checked(values, sampleShape);
  }
}
