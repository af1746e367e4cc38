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

  public double explainedVariance() {
    return 1 - fit.relativeError() * fit.relativeError();
  }

  public ModelData with(List<AxisLabels> newLabels, FitRecord newFit) {
    return new ModelData(
        method, modes, factors, core, mean, featureVariance, coreShrinkage, newLabels, newFit);
  }

  public ModelData with(FitRecord newFit) {
    return with(labels, newFit);
  }

  public ModelData withoutCores() {
    return new ModelData(
        method, modes, factors, null, mean, featureVariance, coreShrinkage, List.of(), fit);
  }

  public ModelData withMap(List<Tensor> newFactors, Shrinkage shrinkage) {
    return new ModelData(
        method, modes, newFactors, core, mean, featureVariance, shrinkage, labels, fit);
  }
}
