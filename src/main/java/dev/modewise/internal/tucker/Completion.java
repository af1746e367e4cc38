package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.LocalSource;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Entrywise;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.View;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Fills the gaps of new data from a fitted model, whose factors stay as they are. */
final class Completion {
  private static final int MOST_STEPS = 500;

  private Completion() {}

  /**
   * Returns the data with estimates in its gaps, from the cores that fit its observed entries best.
   */
  static Tensor of(
      Workspace workspace, OrthonormalModel model, Tensor input, @Nullable Tensor mask) {

    Scales scales = model.scalesOfNewData();
    Tensor scaled = scales.fromData(input, new double[] {Double.NaN}, workspace.hostBudget());
    Source source = new LocalSource(workspace, scaled, mask);

    double[] mean = Projections.meanOf(model);
    Survey survey =
        source.survey(View.PLAIN.filledWith(requireNonNullElse(mean, new double[1])), false);
    double scale =
        (model.mean() == null ? survey : survey.merge(Survey.of(model.mean(), false, 1)))
            .scale(workspace.backend().precision());
    long[] shape = input.shape();
    Storage gappy = Tensors.storage(View.PLAIN.of(scaled, mask, 0));
    WritableStorage estimates =
        Storages.forOutput(ElementType.FLOAT64, input.size(), workspace.hostBudget());
    try (LocalData data = LocalData.of(workspace, new HostValues(gappy, mean, scale), shape);
        LocalData output =
            LocalData.streamed(workspace, new HostValues(estimates, mean, scale), shape);
        MaskedModel masked =
            new MaskedModel(workspace, shape, model.axes(), model.matrices(), false)) {
      masked.improveCores(
          data, ridge(model, masked.tiles()), MOST_STEPS, workspace.isFloat32() ? 1e-5 : 1e-10);
      data.run(masked.fillingPass(), masked.operands(), LocalData.noSums(), output);
    }
    // The pass rounds observed values to its precision, so those are taken from the data again.
    return scales.toData(
        Entrywise.filled(scaled, mask, Tensors.of(estimates, shape), workspace.hostBudget()),
        workspace.hostBudget());
  }

  /**
   * Returns the ridge that the training data suggests: little for core entries that stood far above
   * its noise.
   */
  private static double[] ridge(OrthonormalModel model, TuckerTiles tiles) {
    int length = Shapes.arrayLength(Math.max(1, tiles.ranks()[0]) * tiles.coreLength());
    Tensor known = model.coreShares();
    double[] shares =
        known != null && known.size() == length ? known.toArray() : new double[length];
    boolean sameAxes =
        Arrays.equals(Shapes.withoutFirst(model.dataShape()), Shapes.withoutFirst(tiles.shape()));
    double entries =
        (double) (tiles.sharesCore() ? Shapes.size(tiles.shape()) : tiles.sampleLength());
    return RidgeSweeps.coreRidge(
        shares,
        model.findings().ridgeInGaps() && sameAxes
            ? (1 - model.explainedWithoutStrays()) / entries
            : 0);
  }
}
