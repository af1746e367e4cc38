package dev.modewise.internal.fit;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.backend.cpu.BlasThreads;
import dev.modewise.internal.backend.cpu.CpuBackend;
import dev.modewise.internal.math.Shrinkage;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelData;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Runs a fit from checked options to a finished model. */
public final class Fits {
  /** About how often a fit reads its data, for the choice of back end. */
  private static final int TYPICAL_READS = 20;

  private Fits() {}

  @SuppressWarnings("try")
  public static ModelData fit(Tensor data, FitOptions options) {
    Layout layout = new Layout(options, data.shape());
    Checkpoint checkpoint =
        options.checkpoint == null ? null : new Checkpoint(options.checkpoint, data, options);
    try (Workspace workspace =
            new Workspace(options.execution, (double) TYPICAL_READS * (double) data.size());
        BlasThreads single = BlasThreads.single()) {
      // The survey runs on the CPU whatever the back end, and loading is no part of a fit's time.
      CpuBackend.start();
      long began = System.nanoTime();
      Tensor readable = Projections.forAxes(data, layout.axes(), workspace.hostBudget());
      ModelData model =
          options.impute
              ? new Imputation(workspace, readable, options).fit(checkpoint)
              : fitComplete(workspace, readable, options, checkpoint);
      return model.with(
          data.labels(),
          model.fit().withRun(options.describe(), (double) (System.nanoTime() - began) / 1e9));
    }
  }

  /** Fits data with no missing values. */
  static ModelData fitComplete(
      Workspace workspace, Tensor tensor, FitOptions options, @Nullable Checkpoint checkpoint) {
    Survey survey = Survey.of(tensor, options.centred(), workspace);
    try (Data data = LocalData.of(workspace, tensor, survey)) {
      return fit(workspace, data, survey, options, checkpoint);
    }
  }

  /**
   * Fits data that is centred and scaled as its survey says. Only local data yields stored cores.
   */
  public static ModelData fit(Workspace workspace, Data data, Survey survey, FitOptions options) {
    return fit(workspace, data, survey, options, null);
  }

  private static ModelData fit(
      Workspace workspace,
      Data data,
      Survey survey,
      FitOptions options,
      @Nullable Checkpoint checkpoint) {
    checkVariation(survey);
    if (options.path != null) {
      return DensityPath.fit(
          data.shape(), options, step -> fit(workspace, data, survey, step, null));
    }
    try (Job job = new Job(options, workspace, data, survey, checkpoint)) {
      ModelAssembly assembly = new ModelAssembly(job, survey);
      if (options.method != Method.SPARSE_MPCA) {
        return assembly.project(new DenseFit(job).run(), Shrinkage.NONE);
      }
      return options.paperPreset
          ? new PaperIteration(job).fit(assembly)
          : new SparseFit(job).fit(assembly);
    }
  }

  private static void checkVariation(Survey survey) {
    if (survey.norm() > 0) {
      return;
    }
    double[] mean = survey.mean();
    Checks.require(
        mean != null && Arrays.stream(mean).anyMatch(value -> value != 0),
        "The data is all zeros, so there is nothing to fit; check the input.");
    throw new InvalidInputException(
        (survey.samples() == 1
                ? "There is only one sample"
                : "All " + survey.samples() + " samples are identical")
            + ", so nothing is left after centring. Give samples that differ, or use --no-center (withCentering(false)).");
  }
}
