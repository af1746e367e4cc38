package dev.modewise.internal.backend.cuda;

import dev.modewise.Precision;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.backend.Selection;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.linalg.Largest;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.storage.Shapes;
import jcuda.driver.JCudaDriver;

/** Queues each operation on the compute stream. */
final class CudaKernels implements Kernels {
  /** Rows are summed in groups, enough of them to occupy about this many threads. */
  private static final long MOMENT_THREADS = 1 << 14;

  private static final long MOST_MOMENT_GROUPS = 256;

  private final CudaSession session;
  private final Transfers transfers;
  private final PtxModule module;
  private final CudaProducts products;
  private final CudaFactorisations factorisations;
  private final CudaSession.Scratch partials;

  CudaKernels(CudaSession session, Transfers transfers, PtxModule module, Precision precision) {
    this.session = session;
    this.transfers = transfers;
    this.module = module;
    int width = HostValues.typeOf(precision).bytes();
    products = new CudaProducts(session, new Cublas(session, precision), module, width);
    factorisations =
        new CudaFactorisations(
            session, new Cusolver(session, transfers, precision), module, products, width);
    partials = session.new Scratch(Double.BYTES);
  }

  @Override
  public void upload(double[] values, DeviceArray to) {
    transfers.upload(
        to.first(values.length),
        (pinned, first, count) -> {
          for (int i = (int) first; i < first + count; i++) {
            if (to.width() == Double.BYTES) {
              pinned.putDouble(values[i]);
            } else {
              pinned.putFloat((float) values[i]);
            }
          }
        });
  }

  @Override
  public double[] download(DeviceArray from) {
    double[] values = new double[Shapes.arrayLength(from.length())];
    transfers.download(
        from,
        (bytes, first, count) -> {
          for (int i = (int) first; i < first + count; i++) {
            values[i] = from.width() == Double.BYTES ? bytes.getDouble() : bytes.getFloat();
          }
        });
    return values;
  }

  @Override
  public void clear(DeviceArray array) {
    Status.driver(
        "cuMemsetD8Async",
        JCudaDriver.cuMemsetD8Async(
            CudaSession.pointer(array), (byte) 0, array.bytes(), session.compute));
  }

  @Override
  public void copy(DeviceArray from, Region source, DeviceArray to, Region target) {
    module.launch(
        "copyRuns",
        source.size(),
        spanned(from, source),
        source.stride(),
        source.runs(),
        source.length(),
        spanned(to, target),
        target.stride());
  }

  private static DeviceArray spanned(DeviceArray array, Region region) {
    return array.slice(region.offset(), (region.runs() - 1) * region.stride() + region.length());
  }

  @Override
  public void multiply(
      boolean transposeA,
      boolean transposeB,
      long m,
      long n,
      long k,
      DeviceArray a,
      DeviceArray b,
      double beta,
      DeviceArray c) {
    products.multiply(transposeA, transposeB, m, n, k, a, b, beta, c);
  }

  @Override
  public void multiplySlabs(
      boolean transpose,
      DeviceArray matrix,
      int size,
      DeviceArray x,
      Slabs slabs,
      DeviceArray out) {
    products.multiplySlabs(transpose, matrix, size, x, slabs, out);
  }

  @Override
  public void addGram(DeviceArray x, Slabs slabs, DeviceArray sum) {
    products.addGram(x, slabs, sum);
  }

  @Override
  public void addCross(DeviceArray x, Slabs slabs, DeviceArray y, int rank, DeviceArray sum) {
    products.addCross(x, slabs, y, rank, sum);
  }

  @Override
  public void mirror(DeviceArray square, int size) {
    module.launch("mirror", (long) size * size, square.first((long) size * size), size);
  }

  @Override
  public void eigen(
      DeviceArray symmetric, int size, int count, DeviceArray vectors, DeviceArray values) {
    factorisations.eigen(symmetric, size, count, vectors, values);
  }

  @Override
  public void polar(DeviceArray tall, int rows, int columns, DeviceArray out) {
    factorisations.polar(tall, rows, columns, out);
  }

  @Override
  public void orthonormalize(DeviceArray tall, int rows, int columns) {
    factorisations.orthonormalize(tall, rows, columns);
  }

  @Override
  public void combine(
      double a, DeviceArray x, double b, DeviceArray y, Shrinkage shrink, DeviceArray out) {
    long count = out.length();
    module.launch(
        "combine",
        count,
        a,
        x.first(count),
        b,
        y.first(count),
        shrink.cutoff(),
        shrink.exponent(),
        shrink.unitWeight(),
        count,
        out);
  }

  @Override
  public void cube(DeviceArray x, DeviceArray out) {
    module.launch("cube", out.length(), x.first(out.length()), out.length(), out);
  }

  @Override
  public void select(DeviceArray matrix, int columns, Selection selection) {
    double[] values = download(matrix);
    Largest.keep(values, selection.total());
    upload(values, matrix);
  }

  @Override
  public void addDot(DeviceArray x, DeviceArray y, DeviceArray sum) {
    addReduction(x, y.first(x.length()), false, sum);
  }

  @Override
  public void addNonZeros(DeviceArray x, DeviceArray sum) {
    addReduction(x, x, true, sum);
  }

  private void addReduction(DeviceArray x, DeviceArray y, boolean counting, DeviceArray sum) {
    long threads = Shapes.ceilDiv(x.length(), 16);
    DeviceArray perBlock = partials.ofLength(PtxModule.blocksFor(threads));
    module.launch("partialDots", threads, x, y, counting, x.length(), perBlock);
    module.launch("addPartials", 1, perBlock, perBlock.length(), 1, sum.first(1));
  }

  @Override
  public void addMoments(DeviceArray x, int columns, DeviceArray sums) {
    long rows = x.length() / columns;
    long groups =
        Math.max(1, Math.min(Math.min(rows, MOST_MOMENT_GROUPS), MOMENT_THREADS / columns));
    DeviceArray perGroup = partials.ofLength(groups * 2 * columns);
    module.launch("partialMoments", groups * columns, x, rows, columns, groups, perGroup);
    module.launch(
        "addPartials", 2L * columns, perGroup, groups, 2L * columns, sums.first(2L * columns));
  }

  @Override
  public void factorTarget(
      double weight, DeviceArray cross, Split split, Split.Weights weights, DeviceArray out) {
    long count = out.length();
    module.launch(
        "factorTarget",
        count,
        weight,
        cross.first(count),
        split.u(),
        split.v(),
        split.slack(),
        split.multiplier(),
        weights.beta(),
        weights.sigma(),
        count,
        out);
  }

  @Override
  public void updateSparseCopy(
      Split split, Split.Weights weights, Shrinkage shrink, boolean nonNegative) {
    module.launch(
        "updateSparseCopy",
        split.length(),
        split.u(),
        split.v(),
        split.slack(),
        split.multiplier(),
        weights.beta(),
        weights.sigma(),
        shrink.cutoff(),
        shrink.exponent(),
        shrink.unitWeight(),
        nonNegative,
        split.length());
  }

  @Override
  public void stepSlackAndMultiplier(Split split, Split.Weights weights) {
    module.launch(
        "stepSlackAndMultiplier",
        split.length(),
        split.u(),
        split.v(),
        split.slack(),
        split.multiplier(),
        weights.beta(),
        weights.gamma(),
        weights.mu(),
        split.length());
  }
}
