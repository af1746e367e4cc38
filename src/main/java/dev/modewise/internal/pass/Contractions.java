package dev.modewise.internal.pass;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Shapes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Data together with a factor for some of its axes: everything that a sweep asks of the two.
 * Whatever is asked along one axis has the other axes' factors applied.
 */
public final class Contractions implements AutoCloseable {
  private final Workspace workspace;
  private final Data realData;
  private final int[] axes;
  private final int[] ranks;
  private final Map<Integer, DeviceArray> factors = new HashMap<>();

  /** What passes read: the real data, or a stand-in for it. */
  private Data data;

  private PartialProducts kept;
  private int[] order;

  /** The axes are those that have a factor or will get one. The data stays the caller's. */
  public Contractions(Workspace workspace, Data data, int[] axes) {
    this.workspace = workspace;
    this.data = data;
    this.axes = axes.clone();
    realData = data;
    order = this.axes;
    ranks = new int[data.shape().length];
    kept = new PartialProducts(workspace, data);
  }

  public Data data() {
    return data;
  }

  public int[] axes() {
    return axes.clone();
  }

  /**
   * Names the axes in the order in which every sweep will visit them, so that the partial products
   * they need are kept.
   */
  public void visitInOrder(int[] coming) {
    order = coming.clone();
  }

  /**
   * Makes passes read smaller data that leads to the same factors. That data is closed here once it
   * is no longer used.
   */
  public void useStandIn(Data standIn) {
    useRealData();
    use(standIn);
  }

  /** Goes back from a stand-in, if there is one. The factors stay. */
  @SuppressWarnings("ReferenceEquality")
  public void useRealData() {
    if (data != realData) {
      Data standIn = data;
      use(realData);
      standIn.close();
    }
  }

  private void use(Data other) {
    kept.dropAll();
    data = other;
    kept = new PartialProducts(workspace, other);
  }

  public int size(int axis) {
    return Math.toIntExact(data.shape()[axis]);
  }

  /** Returns the number of columns of an axis's factor; 0 if it has none. */
  public int rank(int axis) {
    return ranks[axis];
  }

  /** Returns the shape of the data times every factor set so far, but for one axis's. */
  public long[] shapeWithout(int axis) {
    return new Chain(data.shape(), without(axis), false).resultShape();
  }

  public long[] coreShape() {
    return new Chain(data.shape(), ranks, false).resultShape();
  }

  public void set(int axis, Matrix factor) {
    workspace.kernels().upload(factor.values(), resized(axis, factor.columns()));
  }

  /** Returns room for a new factor of an axis, which the caller fills. */
  public DeviceArray resized(int axis, int rank) {
    changed(axis);
    if (ranks[axis] != rank) {
      unset(axis);
      factors.put(axis, workspace.take((long) size(axis) * rank));
      ranks[axis] = rank;
    }
    return factor(axis);
  }

  /** Sets a factor for each of the {@link #axes}. */
  public void setAll(List<Matrix> all) {
    for (int i = 0; i < axes.length; i++) {
      set(axes[i], all.get(i));
    }
  }

  /** Leaves an axis without a factor. */
  public void unset(int axis) {
    changed(axis);
    DeviceArray old = factors.remove(axis);
    if (old != null) {
      workspace.give(old);
    }
    ranks[axis] = 0;
  }

  /** Returns a copy of a factor on the host. */
  public Matrix download(int axis) {
    return workspace.download(factor(axis), size(axis), ranks[axis]);
  }

  /**
   * Returns the factor in the back end's memory. A caller that writes to it must then call {@link
   * #changed}.
   */
  public DeviceArray factor(int axis) {
    return requireNonNull(factors.get(axis));
  }

  /** Drops the partial products that were made with this axis's factor. */
  public void changed(int axis) {
    kept.dropWith(axis);
  }

  /** As {@link #gram(int, DeviceArray)}, brought to the host. */
  public Matrix gram(int axis) {
    int size = size(axis);
    DeviceArray gram = workspace.take((long) size * size);
    gram(axis, gram);
    return new Matrix(size, size, workspace.collect(gram));
  }

  /** Sets {@code out} to the Gram matrix of an axis. */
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
   * Sets {@code out} to the partial product times the cores along an axis, then the {@link
   * CoreSums}.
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

  /** As {@link #gramTimes(int, DeviceArray, int, DeviceArray)}, from and to the host. */
  public Matrix gramTimes(int axis, Matrix basis) {
    DeviceArray uploaded = workspace.upload(basis.values());
    DeviceArray image = workspace.take(uploaded.length() + CoreSums.LENGTH);
    gramTimes(axis, uploaded, basis.columns(), image);
    Matrix result = workspace.download(image, basis.rows(), basis.columns());
    workspace.give(uploaded, image);
    return result;
  }

  /** Returns the energy that a basis of an axis misses. */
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
    DeviceArray sums =
        workspace.take(new CorePass(kept.remaining(ranks), rule, wanted).sumsLength());
    run(ranks, chain -> new CorePass(chain, rule, wanted), operands(), sums, output);
    return workspace.collect(sums);
  }

  /** Returns the data times every factor. The caller closes it. */
  public Data project() {
    return PassSplitter.map(workspace, kept.source(), kept.remaining(ranks), operands());
  }

  /**
   * Keeps the data times every factor but one axis's, for several passes along that axis, and
   * returns it. It lasts until one of those factors changes.
   */
  public Data keepPartial(int axis) {
    prepareFor(axis);
    kept.keep(without(axis), operands());
    return kept.source();
  }

  /** As {@link #keepPartial}, if that is much smaller than the data and there is room. */
  public void keepPartialIfSmall(int axis) {
    long length = Shapes.size(shapeWithout(axis));
    if (PartialProducts.LEAST_GAIN * length <= Shapes.size(data.shape()) && data.canCache(length)) {
      keepPartial(axis);
    }
  }

  /**
   * Describes the partial products at hand. A checkpoint records them, since they affect rounding.
   */
  public List<int[]> keptSizes() {
    return kept.sizes();
  }

  /** Forms the partial products of {@link #keptSizes} again. */
  public void keepAgain(List<int[]> sizes) {
    kept.dropAll();
    sizes.forEach(level -> kept.keep(level, operands()));
  }

  private void prepareFor(int axis) {
    changed(axis);
    for (int position = 0; position < order.length; position++) {
      if (order[position] == axis) {
        int[] coming = new int[order.length];
        for (int i = 0; i < coming.length; i++) {
          coming[i] = order[(position + i) % order.length];
        }
        kept.prepare(coming, ranks, operands());
      }
    }
  }

  private void run(
      int[] sizes,
      Function<Chain, Pass> pass,
      Operands operands,
      DeviceArray sums,
      @Nullable LocalData output) {
    PassSplitter.run(workspace, kept.source(), kept.remaining(sizes), pass, operands, sums, output);
  }

  private int[] without(int axis) {
    return PartialProducts.without(ranks, axis);
  }

  private Operands operands() {
    return new Operands(factors);
  }

  /** Lets go of all partial products. */
  public void dropCache() {
    kept.dropAll();
  }

  public void forgetFactors() {
    for (int axis = 0; axis < ranks.length; axis++) {
      unset(axis);
    }
  }

  @Override
  public void close() {
    forgetFactors();
    useRealData();
  }
}
