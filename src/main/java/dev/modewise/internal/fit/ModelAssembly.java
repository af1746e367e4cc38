package dev.modewise.internal.fit;

import dev.modewise.BackendException;
import dev.modewise.StopReason;
import dev.modewise.internal.backend.cpu.Lapack;
import dev.modewise.internal.math.Matrix;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreMoments;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Tally;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The last pass of a fit, and the model that comes of it. */
final class ModelAssembly {
  private final Job job;
  private final Survey survey;
  private @Nullable CoreMoments moments;
  private Tally tally = new Tally(0, 0, 0);

  ModelAssembly(Job job, Survey survey) {
    this.job = job;
    this.survey = survey;
  }

  /** Returns the model whose cores are the shrunk projections on the job's factors. */
  ModelData project(StopReason stop, Shrinkage shrinkage) {
    Tensor core = cores(job.contractions, CoreRule.threshold(shrinkage));
    return model(
        stop,
        core,
        shrinkage,
        shrinkage.isNone() ? tally.unshrunk(job.contractions.coreShape()) : tally);
  }

  /** Returns the model whose cores were iterated on and are not a function of the factors. */
  ModelData withStoredCores(
      StopReason stop, LocalData stored, Tally storedTally, Shrinkage shrinkage) {
    try (Contractions flips = new Contractions(job.workspace, stored, job.axes)) {
      for (int i = 0; i < job.axes.length; i++) {
        double[] signs = Signs.of(job.factor(i));
        flips.set(job.axes[i], Matrix.identity(signs.length).scaleColumns(signs));
        job.setFactor(i, job.factor(i).scaleColumns(signs));
      }
      return model(stop, cores(flips, CoreRule.PLAIN), shrinkage, storedTally);
    }
  }

  private @Nullable Tensor cores(Contractions source, CoreRule rule) {
    job.workspace.trim();
    if (!(source.data() instanceof LocalData)) {
      measure(source, rule, null);
      return null;
    }
    return Projections.collect(
        job.workspace, source.coreShape(), job.scale, output -> measure(source, rule, output));
  }

  private void measure(Contractions source, CoreRule rule, @Nullable LocalData output) {
    moments = job.options.method.hasSamples() ? source.moments(rule, output) : null;
    tally = moments != null ? moments.tally() : source.cores(rule, output);
  }

  private ModelData model(StopReason stop, @Nullable Tensor core, Shrinkage shrinkage, Tally sums) {
    long[] shape = job.contractions.data().shape();
    long[] coreShape = job.contractions.coreShape();
    double error = job.relativeError(job.residual(sums.projected()) + sums.lost());
    if (stop == StopReason.NOT_FINITE || !Double.isFinite(error)) {
      throw new BackendException("The fit overflowed; use float64, or smaller penalties.");
    }
    job.warnings.addAll(0, job.layout.warnings(coreShape));
    FitRecord fit =
        new FitRecord(
            job.options.describe(),
            Arrays.stream(shape).boxed().toList(),
            job.workspace.backend().name(),
            job.workspace.description(),
            stop,
            List.copyOf(job.history),
            error,
            Math.min(1, sums.nonZeros() / (double) Shapes.size(coreShape)),
            List.copyOf(job.spectra),
            List.of(),
            List.copyOf(job.warnings),
            0);
    Tensor mean =
        survey.mean() == null ? null : Tensor.wrap(survey.mean(), Shapes.withoutFirst(shape));
    Tensor variance =
        moments == null
            ? null
            : Tensor.wrap(
                Vectors.scaled(1 / job.energy, moments.scatter()), Shapes.withoutFirst(coreShape));
    return new ModelData(
        job.options.method,
        IntStream.range(0, job.axes.length).map(job.layout::mode).boxed().toList(),
        job.factors().stream().map(this::orthonormalInFloat64).toList(),
        core,
        mean,
        variance,
        Shrinkage.withCutoff(shrinkage.cutoff() / job.scale, shrinkage.exponent()),
        List.of(),
        fit);
  }

  private Tensor orthonormalInFloat64(Matrix factor) {
    boolean rounded = job.workspace.isFloat32() && job.options.method != Method.SPARSE_MPCA;
    return (rounded ? Lapack.orthonormalize(factor) : factor).toTensor();
  }
}
