package dev.modewise.internal.sparsempca;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Contractions;
import dev.modewise.internal.pass.CoreRule;
import dev.modewise.internal.pass.CoreSums;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;
import java.util.List;

/**
 * Turns each factor within its span, which leaves the fit as it is, to where it and the cores are
 * sparse. Penalties alone would find that rotation very slowly. Only the cores are read.
 */
final class Rotation implements AutoCloseable {
  private static final int VARIMAX_STEPS = 200;
  private static final int KURTOSIS_SWEEPS = 40;
  private static final int SETTLING_SWEEPS = 30;

  /** Entries below this share of a column's typical size count as zero when starts are compared. */
  private static final double FAINT = 0.25;

  private final int[] axes;
  private final Workspace workspace;
  private final Contractions cores;
  private final List<Matrix> bases;
  private final Matrix[] rotations;

  /** Each mode's Gram matrix of the unrotated cores. */
  private final Matrix[] grams;

  Rotation(Workspace workspace, Data coreData, int[] axes, List<Matrix> bases) {
    this.workspace = workspace;
    this.axes = axes;
    this.bases = bases;
    cores = new Contractions(workspace, coreData, axes);
    rotations = new Matrix[bases.size()];
    grams = new Matrix[bases.size()];
    for (int i = 0; i < bases.size(); i++) {
      int rank = bases.get(i).columns();
      grams[i] = cores.gram(axes[i]);
      rotations[i] = Matrix.identity(rank);
    }
  }

  double energy() {
    return Arrays.stream(grams[0].diagonal()).sum();
  }

  Matrix factor(int index) {
    return bases.get(index).times(rotations[index]);
  }

  /** Counts the entries of a factor that stand out from noise of the given standard deviation. */
  long significant(int index, double noise) {
    return thresholded(factor(index), cutoffs(index, noise), 0).nonZeros();
  }

  /** An entry's standard error is the noise over the root of its column's energy. */
  private double[] cutoffs(int index, double noise) {
    double deviations = Math.sqrt(2 * Math.log(bases.get(index).values().length)) + 1.3;
    double[] energies =
        rotations[index].transposeTimes(grams[index].times(rotations[index])).diagonal();
    double typical = 1 / Math.sqrt(bases.get(index).rows());
    // Zeroing much of a nearly empty column would bend the others, which must stay orthogonal to
    // it.
    double least = Math.max(0.01 * energy() / energies.length, Double.MIN_NORMAL);
    return Arrays.stream(energies)
        .map(energy -> Math.min(typical, deviations * noise / Math.sqrt(Math.max(energy, least))))
        .toArray();
  }

  private static Matrix thresholded(Matrix factor, double[] cutoffs, double least) {
    Matrix result = factor.copy();
    Arrays.setAll(
        result.values(),
        i ->
            Math.abs(factor.values()[i]) > Math.max(least, cutoffs[i % cutoffs.length])
                ? factor.values()[i]
                : 0);
    return result;
  }

  /**
   * Applies varimax. Given a noise level, it then repeatedly zeroes the small entries and rotates
   * towards the result, with a cutoff that falls step by step to the noise.
   */
  void towardsSparseFactors(double noise) {
    for (int i = 0; i < bases.size(); i++) {
      Matrix basis = bases.get(i);
      double change = 1;
      for (int step = 0; step < VARIMAX_STEPS && change > 1e-6; step++) {
        Matrix factor = factor(i);
        // Columns have unit length, so varimax's term in their mean squares is a multiple of the
        // factor.
        change =
            turn(
                i,
                basis.transposeTimes(
                    factor.map(value -> value * value * value - value / basis.rows())));
      }
      double lowest = noise == 0 ? 1 : Arrays.stream(cutoffs(i, noise)).min().orElseThrow();
      for (double level = FAINT / Math.sqrt(basis.rows()); level > lowest / 4; level *= 0.85) {
        turn(i, basis.transposeTimes(thresholded(factor(i), cutoffs(i, noise), level)));
      }
    }
  }

  /**
   * Maximises the sum of the cores' fourth powers, which is largest when few entries are large.
   * Unlike varimax, this separates columns that use the same rows. It then rotates towards the
   * thresholded cores, with a falling cutoff. A mode whose factor would get denser is left alone.
   */
  void towardsSparseCores(double lowestCutoff) {
    Matrix[] before = rotations.clone();
    double typical = Math.sqrt(energy() / (double) Shapes.size(cores.data().shape()));
    // The first mode's rotation is multiplied by this, so that cubes of the cores do not overflow.
    double unit = typical > 0 ? 1 / typical : 1;
    boolean[] moving = new boolean[bases.size()];
    Arrays.fill(moving, true);
    publish(unit);
    double change = 1;
    for (int sweep = 0; sweep < KURTOSIS_SWEEPS && change > 2e-3; sweep++) {
      change = sweep(CoreRule.CUBE, moving, unit);
    }
    for (int i = 0; i < bases.size(); i++) {
      // Any rotation can zero this many entries.
      int free = rotations[i].columns() * (rotations[i].columns() - 1) / 2;
      moving[i] = visible(i, rotations[i]) <= visible(i, before[i]) + free;
      rotations[i] = moving[i] ? rotations[i] : before[i];
    }
    publish(unit);
    double cutoff = 0.5;
    change = 1;
    for (int sweep = 0; sweep < SETTLING_SWEEPS && change > 0; sweep++) {
      change =
          sweep(
              CoreRule.threshold(Shrinkage.hard(Math.max(cutoff, lowestCutoff * unit))),
              moving,
              unit);
      if (cutoff <= lowestCutoff * unit && change < 1e-3 * lowestCutoff * unit) {
        break;
      }
      cutoff = Math.min(cutoff * 0.6, Math.max(cutoff * 0.2, 30 * change));
    }
  }

  private int visible(int index, Matrix rotation) {
    Matrix factor = bases.get(index).times(rotation);
    return thresholded(factor, new double[1], FAINT / Math.sqrt(factor.rows())).nonZeros();
  }

  private void publish(double unit) {
    for (int i = 0; i < bases.size(); i++) {
      publish(i, unit);
    }
  }

  private void publish(int index, double unit) {
    cores.set(axes[index], index == 0 ? rotations[0].map(value -> value * unit) : rotations[index]);
  }

  private double sweep(CoreRule rule, boolean[] moving, double unit) {
    double change = 0;
    for (int i = 0; i < bases.size(); i++) {
      int rank = rotations[i].columns();
      if (moving[i] && rank > 1) {
        DeviceArray cross = workspace.take((long) rank * rank + CoreSums.LENGTH);
        cores.cross(axes[i], rule, false, cross, null);
        change =
            Math.max(
                change,
                turn(
                    i,
                    new Matrix(rank, rank, Arrays.copyOf(workspace.collect(cross), rank * rank))));
        publish(i, unit);
      }
    }
    return change;
  }

  /** Moves to the rotation nearest a target, and returns how far that was. */
  private double turn(int index, Matrix target) {
    Matrix old = rotations[index];
    // A faint pull towards the present rotation settles the directions that the target leaves open.
    rotations[index] = Lapack.polar(target.plus(1e-6 * target.norm() + Double.MIN_NORMAL, old));
    return Vectors.distance(old.values(), rotations[index].values()) / Math.sqrt(old.columns());
  }

  @Override
  public void close() {
    cores.close();
  }
}
