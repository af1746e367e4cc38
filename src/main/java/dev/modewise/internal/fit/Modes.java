package dev.modewise.internal.fit;

import static java.util.Objects.requireNonNull;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which axes a fit decomposes and to what ranks, checked against the data's shape. */
public final class Modes {
  private final Method method;
  private final long[] shape;
  private final int[] axes;
  private final int @Nullable [] ranks;

  /**
   * Refuses modes or ranks that do not suit the shape.
   *
   * @param chosen the modes to decompose, or null for all
   */
  public Modes(Method method, long[] shape, int @Nullable [] chosen, RankChoice rankChoice) {
    this.method = method;
    this.shape = shape;
    Checks.require(
        shape.length >= 2,
        "The data has shape "
            + Shapes.format(shape)
            + ", but needs two or more axes. If samples are stored flat, give their shape with --reshape.");
    axes =
        chosen == null
            ? IntStream.range(method.axisOf(0), shape.length).toArray()
            : checkedAxes(chosen, shape.length);
    int[] given = rankChoice.fixed();
    ranks = given == null ? null : checkedRanks(given);
    for (int axis : axes) {
      Shapes.arrayLength(shape[axis]);
    }
  }

  private static int[] checkedAxes(int[] chosen, int order) {
    int[] axes = Arrays.stream(chosen).map(mode -> Shapes.checkAxis(mode, order)).toArray();
    Checks.require(
        axes.length > 0 && Arrays.stream(axes).distinct().count() == axes.length,
        "The modes " + Arrays.toString(chosen) + " must name one or more modes, each once.");
    return axes;
  }

  private int[] checkedRanks(int[] given) {
    if (given.length != 1 && given.length != axes.length) {
      String subject =
          method.hasSamples()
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
    }
    return all;
  }

  /** Refuses starting factors that do not have the sizes and ranks of these modes. */
  public void checkStart(List<Tensor> start) {
    Checks.require(
        ranks != null && start.size() == axes.length,
        "A start needs ranks, and one factor for each of the " + axes.length + " modes.");
    for (int i = 0; i < axes.length; i++) {
      long[] expected = {size(i), requireNonNull(ranks)[i]};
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

  public Method method() {
    return method;
  }

  public long dataSize() {
    return Shapes.size(shape);
  }

  public int count() {
    return axes.length;
  }

  /** Returns the data's axis for each factor. */
  public int[] axes() {
    return axes;
  }

  public int axis(int index) {
    return axes[index];
  }

  /** Returns the number of rows of a factor. */
  public int size(int index) {
    return (int) shape[axes[index]];
  }

  /** Returns each factor's rank, or null if the data is to decide. */
  public int @Nullable [] ranks() {
    return ranks;
  }

  /** Returns the given rank of each axis of the data; 0 where none is given. */
  public int[] ranksByAxis() {
    int[] byAxis = new int[shape.length];
    for (int i = 0; ranks != null && i < axes.length; i++) {
      byAxis[axes[i]] = ranks[i];
    }
    return byAxis;
  }

  /** Returns the number by which users know the mode of a factor. */
  public int mode(int index) {
    return method.modeOf(axes[index]);
  }

  /** Names the modes whose rank exceeds what the other ranks can fill. */
  public List<String> idleRankWarnings(long[] coreShape) {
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
