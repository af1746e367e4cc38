package dev.modewise.internal.tucker;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.robust.Residuals;
import dev.modewise.internal.robust.SliceNoise;
import dev.modewise.internal.robust.Weighing;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;

/**
 * The passes that set data against a robust model as it is now. It holds their arrays, so it must
 * stay open for as long as the data that it gives is read.
 */
final class Cleaning implements AutoCloseable {
  /** The key of the weights that take the model's values to the data's units. */
  private static final int UNWHITEN = -120;

  private final Workspace workspace;
  private final Data data;
  private final SliceNoise noise;
  private final Reach reach;
  private final Unwhitened model;
  private final List<DeviceArray> arrays = new ArrayList<>();
  private final Operands operands;

  /** A Tucker model of whitened data, seen in the data's units. */
  private record Unwhitened(TuckerTiles tiles) implements Residuals.TileModel {
    @Override
    public DeviceArray estimates(Lane lane, Tile tile, Operands operands) {
      DeviceArray estimates = lane.scratch(Lane.Use.PAIRS, tile.values().length());
      lane.kernels()
          .noise()
          .scale(
              tiles.expanded(lane, tile, operands, 0).values(),
              Residuals.weights(UNWHITEN, tile, operands),
              estimates);
      return estimates;
    }

    @Override
    public Set<Integer> bySample() {
      Set<Integer> keys = new HashSet<>(tiles.bySample());
      keys.add(UNWHITEN - 1);
      return keys;
    }
  }

  /** The model is one of the data less the offset, divided by an earlier estimate of the noise. */
  Cleaning(
      Workspace workspace,
      Data data,
      MaskedModel whitened,
      SliceNoise whitenedBy,
      double[] offset,
      SliceNoise noise,
      Reach reach) {
    this.workspace = workspace;
    this.data = data;
    this.noise = noise;
    this.reach = reach;
    model = new Unwhitened(whitened.tiles());
    Operands ofModel = whitened.operands().with(Residuals.OFFSET, upload(offset));
    operands =
        withWeights(
            withWeights(ofModel, UNWHITEN, whitenedBy.relative(), 1),
            Residuals.PRECISION,
            precisions(),
            1 / noise.level());
  }

  Weighing weighing(boolean[] varying) {
    return Weighing.of(workspace, data, residuals(true), operands, varying);
  }

  /** Unless strays fade, a strong signal that the model lacks can still be found. */
  Data whitenedData(boolean fading) {
    return stored(pass(fading, noise.level()), whitening());
  }

  /** Returns the model's values alone, whitened as the data is. */
  Data whitenedValues() {
    return data.mapWhenRead(pass(true, 0), whitening());
  }

  /** Returns cleaned data that is whitened only along axis 0. */
  Data cutData() {
    return stored(
        pass(false, noise.level()),
        withWeights(inDataUnits(), CleaningPass.PULL_WEIGHTS, noise.ofPlaces().relative(), 1));
  }

  /**
   * Gives a fit the model's values in the data's units, and the mean that centring took out of
   * them. They get noise of one size outside the factors, which tells a method what is significant
   * and does not move the factors.
   */
  <T> T withValues(
      int[] axes,
      List<Matrix> factors,
      boolean centred,
      double deviation,
      BiFunction<Data, double[], T> fit) {
    long[] shape = data.shape();
    Operands all = inDataUnits();
    int[] ranks = new int[shape.length];
    for (int i = 0; i < axes.length; i++) {
      ranks[axes[i]] = factors.get(i).columns() < shape[axes[i]] ? factors.get(i).columns() : 0;
      all = all.with(CleaningPass.BASES - axes[i], upload(factors.get(i).values()));
    }
    double[] shift = new double[(int) residuals(true).places()];
    if (centred) {
      DeviceArray sums = workspace.take(2L * shift.length);
      data.sum(new CleaningPass(residuals(true), deviation, ranks, true), all, sums);
      shift =
          Vectors.scaled(
              1.0 / (double) shape[0], Arrays.copyOf(workspace.collect(sums), shift.length));
      all = all.with(CleaningPass.SHIFT, upload(shift));
    }
    try (Data values = stored(new CleaningPass(residuals(true), deviation, ranks, false), all)) {
      return fit.apply(values, shift);
    }
  }

  private Residuals residuals(boolean fading) {
    return new Residuals(data.shape(), model, reach.pull(noise.level(), fading));
  }

  private Pass pass(boolean fading, double deviation) {
    return new CleaningPass(residuals(fading), deviation, new int[0], false);
  }

  /** Returns a pass's output, which is kept if there is room. */
  private Data stored(Pass pass, Operands all) {
    return data.canCache(Shapes.size(data.shape()))
        ? data.map(pass, all)
        : data.mapWhenRead(pass, all);
  }

  private Operands whitening() {
    return withWeights(operands, CleaningPass.VALUE_WEIGHTS, precisions(), 1);
  }

  private Operands inDataUnits() {
    return withWeights(
        operands, CleaningPass.VALUE_WEIGHTS, SliceNoise.equal(data.shape(), 1).relative(), 1);
  }

  private double[][] precisions() {
    return Arrays.stream(noise.relative())
        .map(axis -> Arrays.stream(axis).map(factor -> 1 / factor).toArray())
        .toArray(double[][]::new);
  }

  /** Adds the weights that are the product of one for each slice, times a number. */
  private Operands withWeights(Operands others, int key, double[][] bySlice, double times) {
    return others
        .with(key, upload(Vectors.scaled(times, SliceNoise.byPlace(bySlice))))
        .with(key - 1, upload(bySlice[0]));
  }

  private DeviceArray upload(double[] values) {
    arrays.add(workspace.upload(values));
    return arrays.get(arrays.size() - 1);
  }

  @Override
  public void close() {
    arrays.forEach(workspace::give);
  }
}
