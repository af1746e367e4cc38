package dev.modewise.internal.fit;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.device.Backends;
import dev.modewise.internal.linalg.BlasThreads;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Products;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What comes before and after a fit of any method: checks, the back end, and the record. */
public final class Fits {
  /** About how often a fit reads its data, for the choice of back end. */
  private static final int TYPICAL_READS = 20;

  private Fits() {}

  /** Fits a tensor on this machine. */
  @SuppressWarnings("try")
  public static <M extends ModelContent<M>> M fit(
      Tensor data, MethodOptions<M> options, RunOptions run) {
    Modes modes = options.check(data.shape(), run);
    Tensor mask = run.mask();
    if (mask != null) {
      checkMask(mask, data.shape());
    }
    Path file = run.checkpoint();
    Checkpoint checkpoint = file == null ? null : new Checkpoint(file, data, options, run);
    try (Workspace workspace =
            new Workspace(run.execution(), (double) TYPICAL_READS * (double) data.size());
        BlasThreads single = BlasThreads.single()) {
      // The survey runs on the CPU whatever the back end, and loading is no part of a fit's time.
      Backends.loadCpu();
      long began = System.nanoTime();
      Tensor readable = Products.readableAlong(modes.axes(), data, workspace.hostBudget());
      M model =
          run.missing() != null
              ? options.fitWithGaps(workspace, readable, run, checkpoint)
              : fitComplete(workspace, readable, options, run, checkpoint);
      double seconds = (double) (System.nanoTime() - began) / 1e9;
      return model.with(data.labels(), model.fit().withRun(OptionText.of(options, run), seconds));
    }
  }

  /** Fits a tensor with no missing values. */
  public static <M extends ModelContent<M>> M fitComplete(
      Workspace workspace,
      Tensor tensor,
      MethodOptions<M> options,
      RunOptions run,
      @Nullable Checkpoint checkpoint) {
    Survey survey = Survey.of(tensor, options.center(), workspace);
    checkVariation(survey);
    try (Data data = LocalData.of(workspace, tensor, survey)) {
      return options.fit(new FitInput(workspace, data, survey, run, checkpoint));
    }
  }

  public static void checkMask(Tensor mask, long[] shape) {
    Checks.require(
        Arrays.equals(mask.shape(), shape),
        "The mask has shape "
            + Shapes.format(mask.shape())
            + ", but the data "
            + Shapes.format(shape)
            + "; give one entry for each of the data's.");
  }

  /** Refuses data that is zero, or will be once it is centred. */
  public static void checkVariation(Survey survey) {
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
