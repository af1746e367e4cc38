package dev.modewise.internal.tucker;

import static java.util.Objects.requireNonNull;

import dev.modewise.Loss;
import dev.modewise.StopReason;
import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.NoisyInput;
import dev.modewise.internal.fit.RankChoice;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.robust.Excerpt;
import dev.modewise.internal.robust.Roughness;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import java.util.Arrays;
import java.util.List;

/**
 * What follows a least-squares fit of orthonormal factors: a robust fit on request, or else a
 * warning if one is needed.
 */
public final class RoughNoise {
  /** Noise that turns a factor's weakest column by more than this angle has shaped it. */
  private static final double NOTABLE_TURN = 0.05;

  /** So has a slice whose excess of noise is this share of the weakest component. */
  private static final double NOTABLE_SLICE = 0.25;

  private RoughNoise() {}

  /** Refuses what a robust loss cannot go with. */
  public static void check(RankChoice ranks, RunOptions run) {
    if (run.loss() == Loss.ROBUST) {
      Checks.require(
          ranks.variance() == null && ranks.errorBound() == null,
          "--loss robust cannot go with --variance or --tolerance, whose share of the data would count the strays too; give --rank or --scan.");
      Checks.require(
          run.checkpoint() == null,
          "--loss robust cannot go with --checkpoint, since it runs several fits and a checkpoint holds one; drop one of them.");
    }
  }

  /** Returns the model to keep. */
  public static OrthonormalModel faced(
      OrthonormalModel plain, NoisyInput noisy, MethodOptions<OrthonormalModel> options) {
    if (noisy.input().run().loss() == Loss.ROBUST) {
      return new RobustFit(noisy, options).from(plain);
    }
    // Ranks that were chosen to keep a share of the data take in its noise on purpose.
    if (options.ranks().fixed() == null
        || isExact(plain, noisy.input())
        || plain.fit().stopReason() == StopReason.CANCELLED
        || (plain.core() == null && noisy.gappy() != null)) {
      return plain;
    }
    Excerpt excerpt = Roughness.excerptOf(noisy.source(), noisy.view());
    return Roughness.of(
            excerpt,
            TuckerFibres.of(plain, noisy.input(), noisy.input().data()),
            plain.dataShape(),
            freedomOf(plain))
        .filter(roughness -> shapes(roughness, plain, noisy.input().survey().norm()))
        .map(roughness -> plain.with(plain.fit().plusWarnings(List.of(roughness.warning()))))
        .orElse(plain);
  }

  /** Whether the residuals are rounding. */
  static boolean isExact(OrthonormalModel model, FitInput input) {
    return model.fit().relativeError() < input.byPrecision(1e-9, 1e-5);
  }

  /** A slice's residuals are used up by its share of the core, and by its own row of the factor. */
  private static Roughness.Freedom freedomOf(OrthonormalModel model) {
    long[] shape = model.dataShape();
    long[] core = model.coreShape();
    double[][] leverages = new double[shape.length][0];
    for (int i = 0; i < model.axes().length; i++) {
      leverages[model.axes()[i]] = Matrix.of(model.factors().get(i)).transpose().columnSquares();
    }
    double size = (double) Shapes.size(shape);
    double coreShare = (double) Shapes.size(core) / size;
    return (axis, index) -> {
      double leverage = leverages[axis].length == 0 ? 1 : leverages[axis][(int) index];
      double ofRow =
          leverage > 0 ? (double) core[axis] * (1 - leverage) * (double) shape[axis] / size : 0;
      return Math.max(
          0, 1 - leverage * coreShare * (double) shape[axis] / (double) core[axis] - ofRow);
    };
  }

  /** Sets the rough part of the noise against each factor's weakest component. */
  private static boolean shapes(Roughness roughness, OrthonormalModel model, double norm) {
    long[] shape = model.dataShape();
    long[] core = model.coreShape();
    double[] shares = requireNonNull(model.coreShares()).toArray();
    for (int axis : model.axes()) {
      double[] components = new double[(int) core[axis]];
      long after = Shapes.product(core, axis + 1, core.length);
      for (int entry = 0; entry < shares.length; entry++) {
        components[(int) (entry / after % components.length)] += shares[entry];
      }
      double noiseOverWeakest =
          Math.pow(roughness.level() / norm, 2) / Arrays.stream(components).min().orElseThrow();
      double turn =
          Math.sqrt(
              (double) (shape[axis] - core[axis])
                  * (roughness.ofStrays() + roughness.ofSlices())
                  * noiseOverWeakest);
      double slice =
          (roughness.noisiest()[axis] - 1)
              * (double) Shapes.size(core)
              / (double) core[axis]
              * noiseOverWeakest;
      if (core[axis] < shape[axis] && (turn > NOTABLE_TURN || slice > NOTABLE_SLICE)) {
        return true;
      }
    }
    return false;
  }
}
