package dev.modewise.internal.pass;

import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.View;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.tensor.Tensor;
import java.io.Serializable;
import java.util.Arrays;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * The observed entries of each slice along an axis, summed up by Welford's updates.
 *
 * @param norms about the means; not their squares, which could overflow
 */
@SuppressWarnings("ArrayRecordComponent")
public record SliceSpreads(double[] counts, double[] means, double[] norms)
    implements Serializable {
  /** Returns each slice's standard deviation; 1 if it is constant. */
  public static double[] deviations(Source source, int axis) {
    SliceSpreads all = source.summarize(View.PLAIN, new Summing(axis));
    return IntStream.range(0, all.norms.length)
        .mapToDouble(i -> all.norms[i] > 0 ? all.norms[i] / Math.sqrt(all.counts[i]) : 1)
        .toArray();
  }

  private record Summing(int axis) implements Source.Summary<SliceSpreads> {
    @Override
    public SliceSpreads of(Tensor samples, long firstSample) {
      Slabs slabs = Slabs.of(samples.shape(), axis);
      double[] counts = new double[slabs.size()];
      double[] means = new double[slabs.size()];
      double[] squares = new double[slabs.size()];
      // Each slice is measured in its first value that is not zero.
      double[] units = new double[slabs.size()];
      ValueReader reader = new ValueReader();
      double[] values = new double[ValueReader.RUN];
      for (long at = 0; at < samples.size(); at += values.length) {
        int count = (int) Math.min(values.length, samples.size() - at);
        Interrupts.check();
        reader.read(Tensors.storage(samples), at, values, count);
        for (int i = 0; i < count; i++) {
          if (Double.isFinite(values[i])) {
            int slice = (int) ((at + i) / slabs.after() % slabs.size());
            units[slice] = units[slice] == 0 ? Math.abs(values[i]) : units[slice];
            double value = values[i] == 0 ? 0 : values[i] / units[slice];
            double step = value - means[slice];
            means[slice] += step / ++counts[slice];
            squares[slice] += step * (value - means[slice]);
          }
        }
      }
      Arrays.setAll(means, i -> means[i] * units[i]);
      Arrays.setAll(squares, i -> Math.sqrt(squares[i]) * units[i]);
      return new SliceSpreads(counts, means, squares);
    }

    @Override
    public SliceSpreads merge(SliceSpreads a, SliceSpreads b) {
      if (axis == 0) {
        return new SliceSpreads(
            joined(a.counts, b.counts), joined(a.means, b.means), joined(a.norms, b.norms));
      }
      for (int i = 0; i < a.counts.length; i++) {
        double share = b.counts[i] / Math.max(1, a.counts[i] + b.counts[i]);
        double gap = b.means[i] - a.means[i];
        a.norms[i] =
            Math.hypot(Math.hypot(a.norms[i], b.norms[i]), gap * Math.sqrt(a.counts[i] * share));
        a.means[i] += share * gap;
        a.counts[i] += b.counts[i];
      }
      return a;
    }

    private static double[] joined(double[] a, double[] b) {
      return DoubleStream.concat(Arrays.stream(a), Arrays.stream(b)).toArray();
    }
  }
}
