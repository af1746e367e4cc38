package dev.modewise.internal.fit;

import dev.modewise.StopReason;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Census;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.ObservedBlocks;
import dev.modewise.internal.pass.ObservedEnergyPass;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a fit of data with gaps is given.
 *
 * @param input whose data has NaN in the gaps
 * @param withHeldOut the same data with the entries that a holdout set aside, if one did
 */
public record GappyInput(FitInput input, Observed observed, @Nullable Data withHeldOut) {
  private static final int MOST_NAMED_BLOCKS = 4;

  /**
   * Returns a model with its errors taken over the observed entries, and with what was never
   * observed left out.
   *
   * @param squaredError sums the model's over the observed entries of some data
   * @param freeNumbers how many the model has
   */
  public <M extends ModelContent<M>> M finished(
      M model, ToDoubleFunction<Data> squaredError, long freeNumbers) {
    return finished(model, squaredError, input.energy(), freeNumbers);
  }

  /**
   * As {@link #finished(ModelContent, ToDoubleFunction, long)}, for a model that has fitted a mean
   * of its own. The held-out error stays relative to the observed mean, which all ranks share.
   *
   * @param energy of the observed entries about the model's mean
   */
  public <M extends ModelContent<M>> M finished(
      M model, ToDoubleFunction<Data> squaredError, double energy, long freeNumbers) {
    double error = squaredError.applyAsDouble(input.data());
    FitRecord fit = model.fit().withRelativeError(Math.sqrt(Math.max(0, error) / energy));
    if (withHeldOut != null) {
      double spread =
          ObservedEnergyPass.of(input.workspace(), withHeldOut)
              - ObservedEnergyPass.of(input.workspace(), input.data());
      fit =
          fit.withHoldoutError(
              spread > 0
                  ? Math.sqrt(Math.max(0, squaredError.applyAsDouble(withHeldOut) - error) / spread)
                  : null);
    }
    Scales unobserved = observed.unobserved();
    return model
        .withScales(unobserved)
        .with(fit.plusWarnings(warnings(model.method(), unobserved, freeNumbers)));
  }

  /** Warns if the filling ended at its limit. */
  public static List<String> warningsOf(Loop.Outcome filling) {
    return filling.stop() != StopReason.ITERATION_LIMIT
        ? List.of()
        : List.of(
            "The estimates of the missing entries were still changing after "
                + filling.history().size()
                + " sweeps, so the gaps are not determined yet; allow more with --iterations (withIterations), or lower the ranks.");
  }

  private List<String> warnings(Method method, Scales unobserved, long freeNumbers) {
    Census census = observed.census();
    List<String> warnings = new ArrayList<>();
    if (input.run().mask() != null && census.missingShare() > 0.5) {
      warnings.add(
          Text.number(100 * census.missingShare(), 3)
              + "% of the entries count as missing. If that is wrong, invert the mask: true means missing here, unlike in TensorLy.");
    }
    for (Tensor part : unobserved.parts()) {
      int[] axes = IntStream.range(0, part.order()).filter(axis -> part.size(axis) > 1).toArray();
      long count = Arrays.stream(part.toArray()).filter(Double::isNaN).count();
      warnings.add(
          "Nothing is observed at "
              + count
              + " of the "
              + part.size()
              + (axes.length == 1 ? " indices of axis " + axes[0] : " places in a sample")
              + ". They are left out, and come back as missing.");
    }
    if (withHeldOut == null) {
      ObservedBlocks.of(observed.source(), observed.view(), census)
          .ifPresent(blocks -> warnings.add(warningOf(method, blocks)));
    }
    if (freeNumbers >= census.observed()) {
      warnings.add(
          "At these ranks the model has more free numbers than there are observed entries, so the gaps are not determined; lower the ranks.");
    } else if (2 * freeNumbers > census.observed()) {
      warnings.add(
          "There are only "
              + census.observed()
              + " observed entries for the model's "
              + freeNumbers
              + " free numbers, so the gaps are not determined well; lower the ranks.");
    }
    return warnings;
  }

  private static String warningOf(Method method, ObservedBlocks blocks) {
    List<String> named = new ArrayList<>();
    for (int block : IntStream.range(0, Math.min(MOST_NAMED_BLOCKS, blocks.count())).toArray()) {
      List<String> sides = new ArrayList<>();
      blocks
          .blockOf()
          .forEach(
              (axis, blockOf) ->
                  sides.add(
                      IndexNames.of(
                          method,
                          axis,
                          IntStream.range(0, blockOf.length)
                              .filter(i -> blockOf[i] == block)
                              .toArray())));
      named.add(String.join(" with ", sides));
    }
    return "The observed entries fall into "
        + blocks.count()
        + " blocks that share none of these indices: "
        + String.join("; ", named)
        + (blocks.count() > named.size() ? "; and others" : "")
        + ". So the gaps between the blocks are not determined, nor is the size of one block's loadings against another's. Fit each block alone, or add measurements that link them.";
  }
}
