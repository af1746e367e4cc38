package dev.modewise.internal.model;

import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Everything in a model.
 *
 * @param modes the mode of each factor; for MPCA, a mode of one sample
 * @param core null where the training cores stayed on a cluster
 * @param featureVariance for MPCA, each core entry's variance as a share of the data's energy
 * @param coreShrinkage what turns projections into cores, in the data's units
 * @param labels of the training data's axes; may be empty
 */
public record ModelData(
    Method method,
    List<Integer> modes,
    List<Tensor> factors,
    @Nullable Tensor core,
    @Nullable Tensor mean,
    @Nullable Tensor featureVariance,
    Shrinkage coreShrinkage,
    List<AxisLabels> labels,
    FitRecord fit) {
  /** Returns the data's axis for each factor. */
  public int[] axes() {
    return modes.stream().mapToInt(mode -> method.hasSamples() ? mode + 1 : mode).toArray();
  }

  public List<Matrix> matrices() {
    return factors.stream().map(Matrix::of).toList();
  }

  public int[] ranks() {
    return factors.stream().mapToInt(factor -> (int) factor.size(1)).toArray();
  }

  public long[] dataShape() {
    return fit.dataShape().stream().mapToLong(Long::longValue).toArray();
  }

  /**
   * Returns a shape with each decomposed axis at its factor's rows (side 0) or columns (side 1).
   */
  public long[] withSizes(long[] shape, int side) {
    long[] result = shape.clone();
    int[] axes = axes();
    for (int i = 0; i < axes.length; i++) {
      result[axes[i]] = factors.get(i).size(side);
    }
    return result;
  }

  public long[] coreShape() {
    return withSizes(dataShape(), 1);
  }

  public ModelData with(@Nullable Tensor newCore, List<AxisLabels> newLabels, FitRecord newFit) {
    return new ModelData(
        method, modes, factors, newCore, mean, featureVariance, coreShrinkage, newLabels, newFit);
  }
}
