package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.formats.input.DenseBuilder;
import dev.modewise.internal.formats.input.Variable;
import io.jhdf.api.Dataset;
import io.jhdf.api.Group;
import java.util.function.Function;

/** MATLAB stores a sparse matrix by columns: values, their rows, and where each column starts. */
final class Hdf5Sparse {
  private Hdf5Sparse() {}

  static Variable variable(
      String name, Group group, Function<Dataset, Variable> array, long budget) {
    Dataset starts = group.getDatasetByPath("jc");
    long[] shape = {
      ((Number) group.getAttribute("MATLAB_sparse").getData()).longValue(), starts.getSize() - 1
    };
    Dataset data = (Dataset) group.getChildren().get("data");
    if (data != null && data.isCompound()) {
      return new Variable(name, shape, "complex numbers", null);
    }
    return new Variable(
        name,
        shape,
        "sparse",
        () ->
            Hdf5.guarded(
                () -> {
                  DenseBuilder dense = new DenseBuilder(shape, 0, budget);
                  if (data != null) {
                    double[] columnStarts = array.apply(starts).load().toArray();
                    double[] rows = array.apply(group.getDatasetByPath("ir")).load().toArray();
                    double[] values = array.apply(data).load().toArray();
                    for (int column = 0; column < shape[1]; column++) {
                      for (int i = (int) columnStarts[column]; i < columnStarts[column + 1]; i++) {
                        dense.set(new long[] {(long) rows[i], column}, values[i]);
                      }
                    }
                  }
                  return dense.build();
                }));
  }
}
