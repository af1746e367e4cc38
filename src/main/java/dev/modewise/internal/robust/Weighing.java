package dev.modewise.internal.robust;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.NoiseKernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Chain;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Lane;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Pass;
import dev.modewise.internal.pass.Tile;
import dev.modewise.internal.pass.Workspace;
import java.util.Arrays;
import java.util.OptionalInt;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one pass learns from a model's residuals, in deviations of the noise.
 *
 * @param strays at each place in a sample
 * @param counts of the residuals at each place
 * @param pulls each place's sum of the pulls, each times its sample's precision
 */
@SuppressWarnings("ArrayRecordComponent")
public record Weighing(SliceSums sums, double[] strays, double[] counts, double[] pulls) {
  /** The key of the operand that gets each sample's squares and count. */
  private static final int OF_SAMPLES = -104;

  /**
   * Reads the data once.
   *
   * @param varying the places in a sample that count
   */
  public static Weighing of(
      Workspace workspace, Data data, Residuals residuals, Operands operands, boolean[] varying) {
    long[] shape = data.shape();
    int places = varying.length;
    Pass pass = new Summing(residuals);
    DeviceArray sums = workspace.take(pass.sumsLength());
    DeviceArray rows = workspace.zeros(2 * shape[0]);
    data.sum(pass, operands.with(OF_SAMPLES, rows), sums);
    double[] all = workspace.collect(sums);
    Matrix bySample = new Matrix((int) shape[0], 2, workspace.collect(rows));
    double[] squares = new double[places];
    double[] counts = new double[places];
    double[] strays = new double[places];
    for (int place = 0; place < places; place++) {
      if (varying[place]) {
        squares[place] = all[places + place];
        counts[place] = all[3 * places + place];
        strays[place] = (counts[place] - all[2 * places + place]) / 2;
      }
    }
    return new Weighing(
        new SliceSums(
            SliceSums.bySlice(shape, bySample.column(0), squares),
            SliceSums.bySlice(shape, bySample.column(1), counts),
            Arrays.stream(strays).sum()),
        strays,
        counts,
        Arrays.copyOfRange(all, 4 * places, 5 * places));
  }

  /** Sums by place the moments of the sizes, those of the marks, and then the pulls. */
  private record Summing(Residuals residuals) implements Pass {
    @Override
    public Chain chain() {
      return Chain.none(residuals.shape());
    }

    @Override
    public Span span() {
      return residuals.wholeSamples();
    }

    @Override
    public long sumsLength() {
      return 5 * residuals.places();
    }

    @Override
    public Set<Integer> bySample() {
      return residuals.bySample(OF_SAMPLES);
    }

    @Override
    public OptionalInt writtenBySample() {
      return OptionalInt.of(OF_SAMPLES);
    }

    @Override
    public void apply(
        Lane lane, Tile tile, Operands operands, DeviceArray sums, @Nullable DeviceArray output) {
      Kernels kernels = lane.kernels();
      long samples = tile.shape()[0];
      long places = residuals.places();
      DeviceArray sizes = lane.scratch(Lane.Use.PROJECTED, samples * places);
      DeviceArray marks = lane.scratch(Lane.Use.SEEN, samples * places);
      DeviceArray pulls =
          residuals.pulls(
              lane,
              tile,
              operands,
              residuals.model().estimates(lane, tile, operands),
              new NoiseKernels.Evidence(sizes, marks));
      kernels.multiply(
          false,
          false,
          1,
          places,
          samples,
          Residuals.weights(Residuals.PRECISION, tile, operands).bySample(),
          pulls,
          1,
          sums.from(4 * places));
      DeviceArray bySample = pulls.first(samples);
      for (int kind = 0; kind < 2; kind++) {
        DeviceArray values = kind == 0 ? sizes : marks;
        kernels.addMoments(
            values, Math.toIntExact(places), sums.slice(2 * places * kind, 2 * places));
        kernels.gaps().rowSquares(values, places, bySample);
        kernels.copy(
            bySample,
            new Region(0, samples, 1, 1),
            operands.get(OF_SAMPLES),
            new Region(tile.offset() / places * 2 + kind, samples, 1, 2));
      }
    }
  }
}
