package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.SmallProducts;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * As {@link Projections}, by plain loops on the calling thread. For a few samples that is far
 * quicker than opening a back end. It is thread-safe.
 */
final class PlainProjections {
  /** The first axis that is worked on. If it is 1, each sample is worked on alone. */
  private final int firstAxis;

  /** For each axis of the data, its factor; null where it has none. */
  private final @Nullable Matrix[] factors;

  private final @Nullable Matrix[] transposes;

  /** For each entry of a sample; empty if the model has none. */
  private final double[] mean;

  private final double[] scales;
  private final Shrinkage shrinkage;

  PlainProjections(OrthonormalModel model) {
    long[] shape = model.dataShape();
    factors = new @Nullable Matrix[shape.length];
    transposes = new @Nullable Matrix[shape.length];
    int[] axes = model.axes();
    for (int i = 0; i < axes.length; i++) {
      Matrix factor = Matrix.of(model.factors().get(i));
      factors[axes[i]] = factor;
      transposes[axes[i]] = factor.transpose();
    }
    Matrix ofSamples = factors[0];
    firstAxis = ofSamples == null ? 1 : 0;
    shape[0] = ofSamples == null ? 1 : ofSamples.rows();
    mean = requireNonNullElse(Projections.meanOf(model), new double[0]);
    scales = model.scalesOfNewData().expanded(shape);
    shrinkage = model.coreShrinkage();
  }

  /** Returns roughly how many multiply-adds each value of the data takes. */
  static double workPerValue(OrthonormalModel model) {
    double work = 1;
    double kept = 1;
    for (Tensor factor : model.factors()) {
      work += kept * (double) factor.size(1);
      kept *= (double) factor.size(1) / (double) factor.size(0);
    }
    return work;
  }

  /** Returns the cores, or null if a value is not finite. */
  double @Nullable [] transform(Tensor data, long[] coreShape) {
    int samples = firstAxis == 1 ? (int) data.size(0) : 1;
    int length = (int) data.size() / samples;
    double[] cores = new double[(int) Shapes.size(coreShape)];
    for (int sample = 0; sample < samples; sample++) {
      double[] values = ValueReader.read(Tensors.storage(data), (long) sample * length, length);
      for (int i = 0; i < scales.length; i++) {
        // An entry that the fit left out counts as the mean.
        values[i] =
            !Double.isNaN(scales[i]) ? values[i] / scales[i] : mean.length > 0 ? mean[i] : 0;
      }
      for (int i = 0; i < mean.length; i++) {
        values[i] -= mean[i];
      }
      double[] core = alongEveryAxis(values, data, factors);
      System.arraycopy(core, 0, cores, sample * core.length, core.length);
    }
    // Even a zero in a factor passes NaN and infinity on, so the cores tell whether the data was
    // finite.
    if (!Vectors.allFinite(cores)) {
      return null;
    }
    shrinkage.applyInPlace(cores, cores.length);
    return cores;
  }

  /** Returns the data, or null if a value of the cores is not finite. */
  double @Nullable [] reconstruct(Tensor cores, long[] shape) {
    int samples = firstAxis == 1 ? (int) cores.size(0) : 1;
    int length = (int) cores.size() / samples;
    double[] data = new double[(int) Shapes.size(shape)];
    for (int sample = 0; sample < samples; sample++) {
      double[] core = ValueReader.read(Tensors.storage(cores), (long) sample * length, length);
      if (!Vectors.allFinite(core)) {
        return null;
      }
      double[] values = alongEveryAxis(core, cores, transposes);
      for (int i = 0; i < mean.length; i++) {
        values[i] += mean[i];
      }
      for (int i = 0; i < scales.length; i++) {
        values[i] *= scales[i];
      }
      System.arraycopy(values, 0, data, sample * values.length, values.length);
    }
    return data;
  }

  private double[] alongEveryAxis(double[] sample, Tensor whole, @Nullable Matrix[] matrices) {
    double[] values = sample;
    for (int axis = firstAxis; axis < matrices.length; axis++) {
      Matrix matrix = matrices[axis];
      int size = (int) whole.size(axis);
      values =
          matrix != null
              ? SmallProducts.alongFirstAxis(values, matrix)
              : new Matrix(size, values.length / size, values).transpose().values();
    }
    return values;
  }
}
