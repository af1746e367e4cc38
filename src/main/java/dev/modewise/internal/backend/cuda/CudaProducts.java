package dev.modewise.internal.backend.cuda;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Slabs;

/** Mode products, Gram matrices and cross products, each in a fixed number of launches. */
final class CudaProducts {
  /** Narrower slabs are unfolded first: a batch of such thin products would waste the GPU. */
  private static final int BATCHED_FROM_WIDTH = 8;

  /**
   * A small result would occupy few multiprocessors, so its long sum is cut into this many
   * products.
   */
  private static final int SUM_BATCHES = 64;

  private static final int SYRK_FROM_SIZE = 128;

  /** A longer sum in float32 would lose the small eigenvalues. Batches are added in float64. */
  private static final int LONGEST_FLOAT_SUM = 2048;

  /** Some cuBLAS releases have failed on more batches than a grid has layers. */
  private static final int MOST_BATCHES = 65_535;

  private final Cublas cublas;
  private final PtxModule module;
  private final CudaSession.Scratch left;
  private final CudaSession.Scratch right;
  private final CudaSession.Scratch batches;

  CudaProducts(CudaSession session, Cublas cublas, PtxModule module, int width) {
    this.cublas = cublas;
    this.module = module;
    left = session.new Scratch(width);
    right = session.new Scratch(width);
    batches = session.new Scratch(width);
  }

  void multiply(
      boolean transposeA,
      boolean transposeB,
      long m,
      long n,
      long k,
      DeviceArray a,
      DeviceArray b,
      double beta,
      DeviceArray c) {
    cublas.gemm(
        1,
        m,
        n,
        k,
        new Cublas.Operand(a, transposeA, 0),
        new Cublas.Operand(b, transposeB, 0),
        beta,
        c);
  }

  void multiplySlabs(
      boolean transpose,
      DeviceArray matrix,
      int size,
      DeviceArray x,
      Slabs slabs,
      DeviceArray out) {
    if (slabs.before() == 1
        || (slabs.after() >= BATCHED_FROM_WIDTH && slabs.before() <= MOST_BATCHES)) {
      cublas.gemm(
          slabs.before(),
          size,
          slabs.after(),
          slabs.size(),
          new Cublas.Operand(matrix, transpose, 0),
          new Cublas.Operand(x, false, slabs.size() * slabs.after()),
          0,
          out);
      return;
    }
    DeviceArray product = right.ofLength(slabs.fibres() * size);
    multiply(
        false,
        !transpose,
        slabs.fibres(),
        size,
        slabs.size(),
        unfolded(x, slabs, left),
        matrix,
        0,
        product);
    module.transposeSlabs(product, slabs.before(), slabs.after(), size, out);
  }

  void addGram(DeviceArray x, Slabs slabs, DeviceArray sum) {
    if (slabs.size() < SYRK_FROM_SIZE || x.width() == Float.BYTES) {
      DeviceArray fibres = unfolded(x, slabs, left);
      addOuterProducts(slabs.fibres(), fibres, slabs.size(), fibres, slabs.size(), sum);
    } else if (slabs.before() == 1) {
      cublas.syrk(false, slabs.size(), slabs.after(), x, sum);
    } else {
      cublas.syrk(true, slabs.size(), slabs.fibres(), unfolded(x, slabs, left), sum);
    }
  }

  void addCross(DeviceArray x, Slabs slabs, DeviceArray y, int rank, DeviceArray sum) {
    addOuterProducts(
        slabs.fibres(),
        unfolded(x, slabs, left),
        slabs.size(),
        unfolded(y, slabs.withSize(rank), right),
        rank,
        sum);
  }

  /** Returns one fibre to a row. */
  private DeviceArray unfolded(DeviceArray x, Slabs slabs, CudaSession.Scratch scratch) {
    if (slabs.after() == 1) {
      return x;
    }
    DeviceArray fibres = scratch.ofLength(slabs.length());
    module.transposeSlabs(x, slabs.before(), slabs.size(), slabs.after(), fibres);
    return fibres;
  }

  /** Adds x^T y, for matrices with the given number of rows. */
  private void addOuterProducts(
      long rows, DeviceArray x, int m, DeviceArray y, int n, DeviceArray sum) {
    long entries = (long) m * n;
    boolean single = x.width() == Float.BYTES;
    long wanted =
        single
            ? Math.max(SUM_BATCHES, rows / LONGEST_FLOAT_SUM)
            : entries > SYRK_FROM_SIZE * SYRK_FROM_SIZE ? 0 : SUM_BATCHES;
    // The products take no more room than the input, and a last one takes the rows left over.
    long count =
        Math.min(
            Math.min(Math.min(wanted, MOST_BATCHES), rows - 1), Math.max(1, rows / Math.min(m, n)));
    long share = count == 0 ? 0 : (rows - 1) / count;
    if (count > 0) {
      DeviceArray products = batches.ofLength(count * entries);
      cublas.gemm(
          count,
          m,
          n,
          share,
          new Cublas.Operand(x, true, share * m),
          new Cublas.Operand(y, false, share * n),
          0,
          products);
      module.launch("addBatches", entries, products, count, entries, sum.first(entries));
    }
    long done = count * share;
    multiply(true, false, m, n, rows - done, x.from(done * m), y.from(done * n), 1, sum);
  }
}
