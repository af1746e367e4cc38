package dev.modewise.internal.pass;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Shapes;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Data together with a factor for some of its axes: everything that a sweep asks of the two.
 *
 * <p>A read of the data multiplies by the factor that changed last, and the result serves the other
 * axes until that factor changes again. A sweep over d axes thus reads the data d / (d - 1) times.
 */
public final class Contractions implements AutoCloseable {
  private static final int NONE = -1;

  /** A partial product is kept only if the data is at least this many times as long. */
  private static final int LEAST_GAIN = 3;

  private final Workspace workspace;
  private final Data realData;
  private final int[] axes;
  private final int[] ranks;
  private final Map<Integer, DeviceArray> factors = new HashMap<>();

  /** What passes read: the real data, or a stand-in for it. */
  private Data data;

  private @Nullable Data cached;
  private int[] cachedRanks;
  private int cachedFor = NONE;

  /** The axes are listed in the order in which a sweep visits them. The data stays the caller's. */
  public Contractions(Workspace workspace, Data data, int[] axes) {
    this.workspace = workspace;
    this.data = data;
    realData = data;
    this.axes = axes.clone();
    ranks = new int[data.shape().length];
    cachedRanks = new int[ranks.length];
  }

  public Data data() {
    return data;
  }

  /** Returns the axes that have a factor or will get one, in the order of a sweep. */
  public int[] axes() {
    return axes.clone();
  }

  /** Turns to smaller data that leads to the same factors, and closes that when done with it. */
  public void useStandIn(Data standIn) {
    useRealData();
    dropCache();
    data = standIn;
  }

  /** Goes back from a stand-in, if there is one. The factors stay. */
  @SuppressWarnings("ReferenceEquality")
  public void useRealData() {
    if (data != realData) {
      dropCache();
      data.close();
      data = realData;
    }
  }

  public int size(int axis) {
    return Math.toIntExact(data.shape()[axis]);
  }

  /** Returns the shape of the data times every factor set so far, but for one axis's. */
  public long[] shapeWithout(int axis) {
    return new Chain(data.shape(), without(axis), false).resultShape();
  }

  public long[] coreShape() {
    return new Chain(data.shape(), ranks, false).resultShape();
  }

  public void set(int axis, Matrix factor) {
    if (ranks[axis] != factor.columns()) {
      DeviceArray old = factors.put(axis, workspace.take(factor.values().length));
      if (old != null) {
        workspace.give(old);
      }
      ranks[axis] = factor.columns();
    }
    workspace.kernels().upload(factor.values(), factor(axis));
    changed(axis);
  }

  /** Sets a factor for each of the {@link #axes}. */
  public void setAll(List<Matrix> all) {
    for (int i = 0; i < axes.length; i++) {
      set(axes[i], all.get(i));
    }
  }

  /** Returns a copy of a factor on the host. */
  public Matrix download(int axis) {
    return workspace.download(factor(axis), size(axis), ranks[axis]);
  }

  /** Returns the factor where it lives. Whoever writes to it calls {@link #changed}. */
  public DeviceArray factor(int axis) {
    return requireNonNull(factors.get(axis));
  }

  /** Drops the kept partial product if it was made with this axis's factor. */
  public void changed(int axis) {
    if (cachedRanks[axis] > 0) {
      dropCache();
    }
  }

  /** As {@link #gram(int, DeviceArray)}, brought to the host. */
  public Matrix gram(int axis) {
    int size = size(axis);
    DeviceArray gram = workspace.take((long) size * size);
    gram(axis, gram);
    return new Matrix(size, size, workspace.collect(gram));
  }

  /** Sets {@code out} to the Gram matrix of an axis, with the other factors applied. */
  public void gram(int axis, DeviceArray out) {
    gram(axis, without(axis), operands(), size(axis), out);
  }

  /** As {@link #gram(int, DeviceArray)}, in the coordinates of a basis of the axis. */
  public void gram(int axis, DeviceArray basis, int columns, DeviceArray out) {
    int[] sizes = ranks.clone();
    sizes[axis] = columns;
    gram(axis, sizes, operands().with(axis, basis), columns, out);
  }

  private void gram(int axis, int[] sizes, Operands operands, int size, DeviceArray out) {
    prepareFor(axis);
    run(sizes, chain -> new GramPass(chain, axis), operands, out, null);
    workspace.kernels().mirror(out, size);
  }

  /**
   * Sets {@code out} to the partial product times the cores along an axis, then a {@link CoreSums}.
   */
  public void cross(
      int axis, CoreRule rule, boolean withCoreSums, DeviceArray out, @Nullable LocalData stored) {
    prepareFor(axis);
    run(
        without(axis),
        chain -> new CrossPass(chain, axis, ranks[axis], rule, withCoreSums),
        operands(),
        out,
        stored);
  }

  /**
   * Sets {@code out}, which has room for the core sums after it, to the Gram matrix times a basis.
   */
  public void gramTimes(int axis, DeviceArray basis, int columns, DeviceArray out) {
    prepareFor(axis);
    run(
        without(axis),
        chain -> new CrossPass(chain, axis, columns, CoreRule.PLAIN, false),
        operands().with(axis, basis),
        out,
        null);
  }

  /** Returns the energy that a basis of an axis misses, with the other factors applied. */
  public double missedBy(int axis, DeviceArray basis, int columns) {
    prepareFor(axis);
    DeviceArray sum = workspace.take(1);
    run(
        without(axis),
        chain -> new ResidualPass(chain, axis, columns),
        operands().with(axis, basis),
        sum,
        null);
    return workspace.collect(sum)[0];
  }

  /**
   * Returns the squared distance of the data from the factors' span. That is the data's energy less
   * the projection's, unless too few digits would survive the subtraction; then it is summed entry
   * by entry.
   */
  public double residual(double energy, double projected, double leastTrustedShare) {
    if (energy - projected > leastTrustedShare * energy) {
      return energy - projected;
    }
    double total = 0;
    try (Contractions growing = new Contractions(workspace, data, axes)) {
      for (int axis : axes) {
        total += growing.missedBy(axis, factor(axis), ranks[axis]);
        growing.set(axis, download(axis));
      }
    }
    return total;
  }

  /** Forms the cores, and writes them if there is an output. */
  public CoreSums cores(CoreRule rule, @Nullable LocalData output) {
    return CoreSums.read(cores(rule, CorePass.Sums.NORMS, output), 0);
  }

  /** As {@link #cores(CoreRule, LocalData)}, for data whose axis 0 counts samples. */
  public CoreMoments moments(CoreRule rule, @Nullable LocalData output) {
    return new CoreMoments(coreShape(), cores(rule, CorePass.Sums.MOMENTS, output));
  }

  private double[] cores(CoreRule rule, CorePass.Sums wanted, @Nullable LocalData output) {
    DeviceArray sums = workspace.take(new CorePass(remaining(ranks), rule, wanted).sumsLength());
    run(ranks, chain -> new CorePass(chain, rule, wanted), operands(), sums, output);
    return workspace.collect(sums);
  }

  /** Returns the data times every factor. The caller closes it. */
  public Data project() {
    return map(ranks);
  }

  /** Returns local data times every factor but one axis's. The caller closes it. */
  public LocalData partial(int axis) {
    prepareFor(axis);
    Chain rest = remaining(without(axis));
    return rest.isEmpty()
        ? source().local().orElseThrow().reshape(rest.shape())
        : map(without(axis)).local().orElseThrow();
  }

  /** Returns the axis for which the kept product was formed, or -1. A checkpoint records it. */
  public int cachedFor() {
    return cachedFor;
  }

  /** Forms the partial product that serves this axis and those after it, unless one is at hand. */
  public void prepareFor(int axis) {
    changed(axis);
    if (cached != null) {
      return;
    }
    int position =
        IntStream.range(0, axes.length).filter(i -> axes[i] == axis).findFirst().orElseThrow();
    int[] sizes = new int[ranks.length];
    // A product must leave two axes to serve, or keeping it gains nothing.
    for (int back = 1; back <= axes.length - 2; back++) {
      int earlier = axes[Math.floorMod(position - back, axes.length)];
      sizes[earlier] = ranks[earlier];
      long length = Shapes.size(new Chain(data.shape(), sizes, false).resultShape());
      if (LEAST_GAIN * length <= Shapes.size(data.shape()) && data.canCache(length)) {
        cached = map(sizes);
        cachedRanks = sizes;
        cachedFor = axis;
        return;
      }
    }
  }

  private Data map(int[] sizes) {
    return PassSplitter.map(workspace, source(), remaining(sizes), operands());
  }

  private void run(
      int[] sizes,
      Function<Chain, Pass> pass,
      Operands operands,
      DeviceArray sums,
      @Nullable LocalData output) {
    PassSplitter.run(workspace, source(), remaining(sizes), pass, operands, sums, output);
  }

  private Data source() {
    return cached != null ? cached : data;
  }

  private Chain remaining(int[] sizes) {
    int[] rest = new int[sizes.length];
    Arrays.setAll(rest, axis -> cachedRanks[axis] > 0 ? 0 : sizes[axis]);
    return new Chain(source().shape(), rest, false);
  }

  private int[] without(int axis) {
    int[] sizes = ranks.clone();
    sizes[axis] = 0;
    return sizes;
  }

  private Operands operands() {
    return new Operands(factors);
  }

  /** Lets go of the kept partial product. */
  public void dropCache() {
    if (cached != null) {
      cached.close();
    }
    cached = null;
    cachedRanks = new int[ranks.length];
    cachedFor = NONE;
  }

  public void forgetFactors() {
    dropCache();
    factors.values().forEach(workspace::give);
    factors.clear();
    Arrays.fill(ranks, 0);
  }

  @Override
  public void close() {
    forgetFactors();
    useRealData();
  }
}
