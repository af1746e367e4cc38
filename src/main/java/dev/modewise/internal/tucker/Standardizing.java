package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Gives each slice along an axis unit variance before a fit, for variables in different units. */
public final class Standardizing {
  private Standardizing() {}

  /** Fits data, standardised if the options ask for that. */
  public static OrthonormalModel fit(
      Tensor data, MethodOptions<OrthonormalModel> options, RunOptions run) {
    Integer asked = run.standardize();
    if (asked == null) {
      return Holdout.fit(data, options, run);
    }
    int axis = Shapes.checkAxis(asked, data.order());
    Checks.require(
        Arrays.stream(options.check(data.shape(), run).axes()).anyMatch(other -> other == axis),
        "Axis "
            + axis
            + " of the data gets no factor, so new data could not be scaled along it; standardise along another. Axis 0 of MPCA's data counts the samples.");
    Scales scales = Scales.along(axis, data.order(), deviations(data, run.mask(), axis));
    OrthonormalModel model =
        Holdout.fit(scales.fromData(data, new double[1], run.execution().memory()), options, run);
    return model.withScales(scales.and(model.scales()));
  }

  /**
   * Returns each slice's standard deviation over its observed entries, by Welford's updates; 1 if
   * it is constant.
   */
  private static double[] deviations(Tensor data, @Nullable Tensor mask, int axis) {
    if (mask != null) {
      Fits.checkMask(mask, data.shape());
    }
    Slabs slabs = Slabs.of(data.shape(), axis);
    double[] counts = new double[slabs.size()];
    double[] means = new double[slabs.size()];
    double[] squares = new double[slabs.size()];
    // Each slice is measured in its first value that is not zero, so that squares neither overflow
    // nor vanish.
    double[] units = new double[slabs.size()];
    for (long at = 0; at < data.size(); at += ValueReader.RUN) {
      int count = (int) Math.min(ValueReader.RUN, data.size() - at);
      double[] values = ValueReader.read(Tensors.storage(data), at, count);
      double[] marks =
          mask == null ? new double[count] : ValueReader.read(Tensors.storage(mask), at, count);
      for (int i = 0; i < count; i++) {
        if (marks[i] == 0 && Double.isFinite(values[i])) {
          int slice = (int) ((at + i) / slabs.after() % slabs.size());
          units[slice] = units[slice] == 0 ? Math.abs(values[i]) : units[slice];
          double value = values[i] == 0 ? 0 : values[i] / units[slice];
          double step = value - means[slice];
          means[slice] += step / ++counts[slice];
          squares[slice] += step * (value - means[slice]);
        }
      }
    }
    return IntStream.range(0, slabs.size())
        .mapToDouble(i -> squares[i] > 0 ? units[i] * Math.sqrt(squares[i] / counts[i]) : 1)
        .toArray();
  }
}
