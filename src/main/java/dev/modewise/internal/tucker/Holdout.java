package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.StopReason;
import dev.modewise.internal.fit.Fits;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.Tensor;
import java.util.List;

/** Measures how well a fit predicts entries that it has not seen. */
public final class Holdout {
  private Holdout() {}

  /**
   * Fits all the data. If a holdout is asked for, a second fit without that share gives its error.
   */
  public static OrthonormalModel fit(
      Tensor data, MethodOptions<OrthonormalModel> options, RunOptions run) {
    Double share = run.holdout();
    if (share == null) {
      return Fits.fit(data, options, run);
    }
    RunOptions partial =
        run.withHoldout(null)
            .withMissing(RunOptions.Missing.IMPUTE)
            .withCheckpoint(null)
            .withListener(progress -> true);
    options.check(data.shape(), partial);
    OrthonormalModel model = Fits.fit(data, options, run);
    if (model.fit().stopReason() == StopReason.CANCELLED) {
      return model;
    }
    long budget = run.execution().memory();
    Gaps all = new Gaps(data, run.mask(), budget);
    // The fit sets entries aside too, to choose its ridge, and must draw other ones.
    Gaps fewer = all.withFewer(share, ~run.seed(), budget);
    if (fewer.observedCount() == all.observedCount() || fewer.emptySlices() > all.emptySlices()) {
      return model.with(
          model
              .fit()
              .plusWarnings(
                  List.of(
                      "There is no held-out error: that share would set aside no entry, or a whole slice. Give another share or seed.")));
    }
    OrthonormalModel blind =
        Fits.fit(data, options, partial.withMask(Tensors.of(fewer.marks(), data.shape())));
    try (Workspace workspace = new Workspace(run.execution(), (double) data.size())) {
      fewer.refill(workspace, blind, requireNonNull(blind.core()));
    }
    double error = all.distanceOf(fewer);
    fewer.fillWith(requireNonNullElse(Projections.meanOf(blind), new double[1]));
    return model.with(
        model
            .fit()
            .withHoldoutError(
                Math.sqrt(error / Math.max(all.distanceOf(fewer), Double.MIN_NORMAL))));
  }
}
