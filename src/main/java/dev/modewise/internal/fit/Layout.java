package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.Precision;
import dev.modewise.internal.math.Vectors;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Which axes a fit decomposes and to what ranks, checked against the data's shape before any work.
 */
public final class Layout {
  private final FitOptions options;
  private final long[] shape;
  private final int[] axes;
  private final int @Nullable [] ranks;

  Layout(FitOptions options, long[] shape) {
    this.options = options;
    this.shape = shape;
    Checks.require(
        shape.length >= 2,
        "The data has shape "
            + Shapes.format(shape)
            + ", but needs two or more axes. If samples are stored flat, give their shape with --reshape.");
    axes = axesOf(options, shape.length);
    ranks = options.ranks == null ? null : checkedRanks(options.ranks);
    for (int axis : axes) {
      Shapes.arrayLength(shape[axis]);
    }
    checkCombinations();
  }

  /** Refuses options that do not suit data of this shape. */
  @SuppressWarnings("CheckReturnValue")
  public static void check(FitOptions options, long[] shape) {
    new Layout(options, shape);
  }

  private static int[] axesOf(FitOptions options, int order) {
    if (options.modes == null) {
      return IntStream.range(options.method.hasSamples() ? 1 : 0, order).toArray();
    }
    int[] axes = Arrays.stream(options.modes).map(mode -> Shapes.checkAxis(mode, order)).toArray();
    Checks.require(
        axes.length > 0 && Arrays.stream(axes).distinct().count() == axes.length,
        "The modes " + Arrays.toString(options.modes) + " must name one or more modes, each once.");
    return axes;
  }

  private int[] checkedRanks(int[] given) {
    if (given.length != 1 && given.length != axes.length) {
      String subject =
          options.method.hasSamples()
              ? "each sample has shape "
                  + Shapes.format(Shapes.withoutFirst(shape))
                  + ". Give one rank for each mode, or one for all; see --sample-axis and --reshape if that shape is wrong."
              : axes.length
                  + " modes of the "
                  + Shapes.format(shape)
                  + " tensor are decomposed. Give one rank for each, or one for all.";
      throw new InvalidInputException(given.length + " ranks were given, but " + subject);
    }
    int[] all =
        IntStream.range(0, axes.length).map(i -> given[given.length == 1 ? 0 : i]).toArray();
    for (int i = 0; i < axes.length; i++) {
      Checks.require(
          all[i] <= shape[axes[i]],
          "Mode "
              + mode(i)
              + " has size "
              + shape[axes[i]]
              + ", so rank "
              + all[i]
              + " is too large; give a rank from 1 to "
              + shape[axes[i]]
              + ".");
      if (options.factorDensity != null) {
        allowedNonZeros(i, all[i], options.factorDensity);
      }
    }
    return all;
  }

  private void checkCombinations() {
    Checks.require(
        options.factorDensity == null
            || (options.factorPenalty == null && options.slackWeight == null),
        "A factor density and a factor penalty (--alpha2, -q, --mu) both set the factors' sparsity; give one of them.");
    Checks.require(
        options.coreDensity == null || options.corePenalty == null,
        "A core density and a core penalty (--alpha1, -p) both set the cores' sparsity; give one of them.");
    Checks.require(
        !options.paperPreset
            || (options.factorDensity == null
                && options.coreDensity == null
                && !options.nonNegative),
        "The paper's preset takes penalties only; drop the preset to use densities or non-negative factors.");
    Checks.require(
        !options.impute || ranks != null,
        "With missing values, ranks cannot be chosen from a spectrum; give them with --rank.");
    Checks.require(
        options.path == null
            || (options.factorPenalty == null
                && options.slackWeight == null
                && !options.paperPreset
                && options.checkpoint == null),
        "A path of densities takes no factor penalty, preset or checkpoint; drop one of them.");
    Tensor mask = options.mask;
    if (mask != null) {
      Gaps.checkMask(mask, shape);
    }
    double tightest = options.execution.precision() == Precision.FLOAT32 ? 1e-5 : 1e-12;
    Checks.require(
        options.errorBound == null || options.errorBound >= tightest,
        "A tolerance of "
            + options.errorBound
            + " cannot be guaranteed in "
            + Text.lower(options.execution.precision())
            + "; give "
            + Text.number(tightest, 1)
            + " or more.");
    List<Tensor> start = options.start;
    for (int i = 0; start != null && i < axes.length; i++) {
      Checks.require(
          ranks != null && start.size() == axes.length,
          "A start needs ranks, and one factor for each of the " + axes.length + " modes.");
      long[] expected = {shape[axes[i]], requireNonNull(ranks)[i]};
      Checks.require(
          Arrays.equals(start.get(i).shape(), expected)
              && Vectors.allFinite(start.get(i).toArray()),
          "The start of mode "
              + mode(i)
              + " must be a finite "
              + Shapes.format(expected)
              + " matrix; it is "
              + start.get(i)
              + ".");
    }
  }

  /**
   * Returns the most non-zeros that a density allows in a factor, if an orthonormal one can have so
   * few.
   */
  long allowedNonZeros(int index, int rank, double density) {
    long size = shape[axes[index]];
    long allowed = (long) Math.floor(density * (double) size * rank + 1e-9);
    Checks.require(
        allowed >= rank,
        "A factor density of "
            + density
            + " cannot be met in mode "
            + mode(index)
            + ": each orthonormal column needs one of its "
            + size
            + " entries. Give a density of at least "
            + Text.number(Math.ceil(1e4 / (double) size) / 1e4, 4)
            + ".");
    return allowed;
  }

  int[] axes() {
    return axes;
  }

  int @Nullable [] ranks() {
    return ranks;
  }

  /** Returns the number by which users know the mode of a factor. */
  int mode(int index) {
    return options.method.hasSamples() ? axes[index] - 1 : axes[index];
  }

  /** Names the modes whose rank exceeds what the other ranks can fill. */
  List<String> warnings(long[] coreShape) {
    List<String> warnings = new ArrayList<>();
    for (int i = 0; i < axes.length; i++) {
      long rank = coreShape[axes[i]];
      long enough = Shapes.size(coreShape) / rank;
      if (rank > enough) {
        warnings.add(
            "Mode "
                + mode(i)
                + " has rank "
                + rank
                + ", but "
                + enough
                + " suffice beside the other ranks; its last columns carry nothing.");
      }
    }
    return warnings;
  }
}
