package dev.modewise.internal.backend.cpu;

import dev.modewise.Precision;
import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.backend.Split;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.storage.Shapes;
import java.nio.ByteBuffer;
import java.util.function.LongFunction;

/** Products by BLAS in place; factorisations and elementwise maps in float64 on the heap. */
final class CpuKernels implements Kernels {
  /** OpenBLAS multiplies without packing up to this many multiply-adds, about twice as fast. */
  private static final int UNPACKED_WORK = 1_000_000;

  /** Below this many numbers in a slab, a BLAS call costs more than unfolding the slab. */
  private static final int TINY_SLAB = 128;

  /**
   * Long rows are multiplied this many at a time: the processor prefetches only so many streams.
   */
  private static final int ROW_STREAMS = 16;

  private static final int LONG_ROW = 128;
  private static final int STEP = 1 << 24;
  private static final byte[] ZEROS = new byte[1 << 14];

  final Blas blas;
  final HeapBridge heap;
  final NativeWidening widening = new NativeWidening();
  private final TinySlabs tinySlabs;
  private final Grams grams;
  private final AdmmSteps admm;

  CpuKernels(Precision precision, LongFunction<DeviceArray> allocator) {
    blas = new Blas(precision);
    heap = new HeapBridge(blas);
    tinySlabs = new TinySlabs(heap);
    admm = new AdmmSteps(heap);
    grams = new Grams(blas, Nd4jMemory.hasAvx512(), allocator);
  }

  @Override
  public void upload(double[] values, DeviceArray to) {
    heap.write(values, 0, to.first(values.length));
  }

  @Override
  public double[] download(DeviceArray from) {
    double[] values = new double[Shapes.arrayLength(from.length())];
    heap.read(from, values, 0);
    return values;
  }

  @Override
  public void clear(DeviceArray array) {
    for (long at = 0; at < array.length(); at += STEP) {
      ByteBuffer bytes = blas.view(array.slice(at, Math.min(STEP, array.length() - at)));
      while (bytes.hasRemaining()) {
        bytes.put(ZEROS, 0, Math.min(ZEROS.length, bytes.remaining()));
      }
    }
  }

  @Override
  public void copy(DeviceArray from, Region source, DeviceArray to, Region target) {
    for (long run = 0; run < source.runs(); run++) {
      blas.copy(
          Math.toIntExact(source.length()),
          from.slice(source.start(run), source.length()).address(),
          to.slice(target.start(run), source.length()).address(),
          1);
    }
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
    blas.gemm(
        transposeA,
        transposeB,
        Math.toIntExact(m),
        Math.toIntExact(n),
        Math.toIntExact(k),
        a.first(m * k).address(),
        b.first(k * n).address(),
        beta,
        c.first(m * n).address());
  }

  @Override
  public void multiplySlabs(
      boolean transpose,
      DeviceArray matrix,
      int size,
      DeviceArray x,
      Slabs slabs,
      DeviceArray out) {
    int after = Math.toIntExact(slabs.after());
    long inStep = slabs.size() * slabs.after() * x.width();
    long outStep = out.first(slabs.fibres() * size).bytes() / slabs.before();
    int depth = slabs.size();
    int group =
        transpose && after >= LONG_ROW
            ? (int) Shapes.ceilDiv(depth, Shapes.ceilDiv(depth, Math.max(ROW_STREAMS, size)))
            : depth;
    for (long slab = 0; slab < slabs.before(); slab++) {
      for (int row = 0; row < depth; row += group) {
        long skipped = (long) row * x.width();
        blas.gemm(
            transpose,
            false,
            size,
            after,
            Math.min(group, depth - row),
            matrix.address() + skipped * size,
            transpose ? size : depth,
            x.address() + slab * inStep + skipped * slabs.pitch(),
            Math.toIntExact(slabs.pitch()),
            row == 0 ? 0 : 1,
            out.address() + slab * outStep,
            after);
      }
    }
  }

  @Override
  public void addGram(DeviceArray x, Slabs slabs, DeviceArray sum) {
    if (slabs.after() > 1 && isTiny(slabs)) {
      tinySlabs.addCross(x, slabs, x, slabs.size(), sum);
    } else {
      grams.add(x, slabs, sum);
    }
  }

  private static boolean isTiny(Slabs slabs) {
    return slabs.size() * slabs.after() < TINY_SLAB;
  }

  @Override
  public void addCross(DeviceArray x, Slabs slabs, DeviceArray y, int rank, DeviceArray sum) {
    int size = slabs.size();
    long width = x.width();
    if (slabs.after() == 1) {
      long step = Math.max(256, UNPACKED_WORK / ((long) size * rank));
      for (long row = 0; row < slabs.before(); row += step) {
        int rows = (int) Math.min(step, slabs.before() - row);
        blas.gemm(
            true,
            false,
            size,
            rank,
            rows,
            x.address() + row * size * width,
            y.address() + row * rank * width,
            1,
            sum.address());
      }
    } else if (isTiny(slabs) && isTiny(slabs.withSize(rank))) {
      tinySlabs.addCross(x, slabs, y, rank, sum);
    } else {
      int after = Math.toIntExact(slabs.after());
      for (long slab = 0; slab < slabs.before(); slab++) {
        blas.gemm(
            false,
            true,
            size,
            rank,
            after,
            x.address() + slab * size * after * width,
            y.address() + slab * rank * after * width,
            1,
            sum.address());
      }
    }
  }

  @Override
  public void mirror(DeviceArray square, int size) {
    for (int i = 1; i < size; i++) {
      blas.copy(i, square.from((long) i * size).address(), square.from(i).address(), size);
    }
  }

  @Override
  public void eigen(
      DeviceArray symmetric, int size, int count, DeviceArray vectors, DeviceArray values) {
    Lapack.Eigen eigen = Lapack.eigen(matrix(symmetric, size, size), count);
    upload(eigen.vectors().values(), vectors);
    upload(eigen.values(), values);
  }

  @Override
  public void polar(DeviceArray tall, int rows, int columns, DeviceArray out) {
    upload(Lapack.polar(matrix(tall, rows, columns)).values(), out);
  }

  @Override
  public void orthonormalize(DeviceArray tall, int rows, int columns) {
    upload(Lapack.orthonormalize(matrix(tall, rows, columns)).values(), tall);
  }

  private Matrix matrix(DeviceArray array, int rows, int columns) {
    return new Matrix(rows, columns, download(array.first((long) rows * columns)));
  }

  @Override
  public void combine(
      double a, DeviceArray x, double b, DeviceArray y, Shrinkage shrink, DeviceArray out) {
    if (shrink.isNone() && a == 1 && x.address() == out.address() && y.address() != out.address()) {
      blas.axpy(Math.toIntExact(out.length()), b, y.first(out.length()).address(), out.address());
      return;
    }
    heap.map(
        (runs, count) -> {
          double[] result = runs[0];
          for (int i = 0; i < count; i++) {
            result[i] = a * runs[1][i] + b * runs[2][i];
          }
          shrink.applyInPlace(result, count);
        },
        1,
        out,
        x,
        y);
  }

  @Override
  public void cube(DeviceArray x, DeviceArray out) {
    heap.map(
        (runs, count) -> {
          double[] values = runs[1];
          for (int i = 0; i < count; i++) {
            runs[0][i] = values[i] * values[i] * values[i];
          }
        },
        1,
        out,
        x);
  }

  @Override
  public void keepLargest(DeviceArray x, long count) {
    double[] values = download(x);
    Vectors.keepLargest(values, count);
    upload(values, x);
  }

  @Override
  public void addDot(DeviceArray x, DeviceArray y, DeviceArray sum) {
    heap.addToFirst(
        sum, blas.dot(Math.toIntExact(x.length()), x.address(), y.first(x.length()).address()));
  }

  @Override
  public void addNonZeros(DeviceArray x, DeviceArray sum) {
    long[] total = {0};
    heap.map(
        (runs, count) -> {
          double[] values = runs[0];
          int found = 0;
          for (int i = 0; i < count; i++) {
            found += values[i] != 0 ? 1 : 0;
          }
          total[0] += found;
        },
        0,
        x);
    heap.addToFirst(sum, (double) total[0]);
  }

  @Override
  public void addMoments(DeviceArray x, int columns, DeviceArray sums) {
    double[] totals = download(sums.first(columns));
    double[] squares = download(sums.slice(columns, columns));
    double[] row = new double[columns];
    int rowsPerRun = Math.max(1, HeapBridge.RUN / columns);
    double[] rows = new double[rowsPerRun * columns];
    for (long at = 0; at < x.length(); at += rows.length) {
      int count = (int) Math.min(rows.length, x.length() - at);
      heap.read(x.slice(at, count), rows, 0);
      for (int start = 0; start < count; start += columns) {
        System.arraycopy(rows, start, row, 0, columns);
        addRow(row, totals, squares);
      }
    }
    upload(totals, sums);
    upload(squares, sums.from(columns));
  }

  // With one index for all three arrays, the loop is vectorised.
  private static void addRow(double[] row, double[] totals, double[] squares) {
    for (int i = 0; i < row.length; i++) {
      totals[i] += row[i];
      squares[i] += row[i] * row[i];
    }
  }

  @Override
  public void factorTarget(
      double weight, DeviceArray cross, Split split, Split.Weights weights, DeviceArray out) {
    admm.factorTarget(weight, cross, split, weights, out);
  }

  @Override
  public void updateSparseCopy(
      Split split, Split.Weights weights, Shrinkage shrink, boolean nonNegative) {
    admm.updateSparseCopy(split, weights, shrink, nonNegative);
  }

  @Override
  public void stepSlackAndMultiplier(Split split, Split.Weights weights) {
    admm.stepSlackAndMultiplier(split, weights);
  }
}
