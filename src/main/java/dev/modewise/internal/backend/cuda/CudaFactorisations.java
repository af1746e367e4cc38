package dev.modewise.internal.backend.cuda;

import dev.modewise.internal.backend.DeviceArray;

/**
 * Eigenvectors and Stiefel projections. Nothing here waits: devInfo is checked with the next
 * download.
 */
final class CudaFactorisations {
  private final Cusolver cusolver;
  private final PtxModule module;
  private final CudaProducts products;
  private final CudaSession.Scratch matrix;
  private final CudaSession.Scratch values;
  private final CudaSession.Scratch triangle;
  private final CudaSession.Scratch left;
  private final CudaSession.Scratch right;

  CudaFactorisations(
      CudaSession session, Cusolver cusolver, PtxModule module, CudaProducts products, int width) {
    this.cusolver = cusolver;
    this.module = module;
    this.products = products;
    matrix = session.new Scratch(width);
    values = session.new Scratch(width);
    triangle = session.new Scratch(width);
    left = session.new Scratch(width);
    right = session.new Scratch(width);
  }

  void eigen(DeviceArray symmetric, int size, int count, DeviceArray vectors, DeviceArray leading) {
    DeviceArray columns = columnMajor(symmetric, size, size);
    DeviceArray ascending = values.ofLength(size);
    cusolver.syevd(columns, size, ascending);
    module.launch(
        "leadingEigenpairs",
        (long) size * count,
        columns,
        ascending,
        size,
        count,
        vectors.first((long) size * count),
        leading.first(count));
  }

  /**
   * Sets out to Q U V^T, from A = Q R and R = U S V^T. Q is orthonormal whatever A's rank, and
   * gesvd sees only a small square matrix, for which its 32-bit workspace size cannot overflow.
   */
  void polar(DeviceArray tall, int rows, int columns, DeviceArray out) {
    long square = (long) columns * columns;
    DeviceArray r = triangle.ofLength(square);
    DeviceArray u = left.ofLength(square);
    DeviceArray vt = right.ofLength(square);
    DeviceArray q = factorQr(tall, rows, columns, false, r);
    cusolver.gesvd(r, columns, values.ofLength(columns), u, vt);
    // Read by rows, cuSOLVER's column-major results are their transposes.
    products.multiply(true, true, columns, columns, columns, u, vt, 0, r);
    products.multiply(true, false, rows, columns, columns, q, r, 0, out);
  }

  void orthonormalize(DeviceArray tall, int rows, int columns) {
    DeviceArray signs = triangle.ofLength((long) columns * columns);
    products.multiply(
        true,
        false,
        rows,
        columns,
        columns,
        factorQr(tall, rows, columns, true, signs),
        signs,
        0,
        tall);
  }

  private DeviceArray factorQr(
      DeviceArray tall, int rows, int columns, boolean signsOnly, DeviceArray r) {
    DeviceArray q = columnMajor(tall, rows, columns);
    DeviceArray reflectors = values.ofLength(columns);
    cusolver.geqrf(q, rows, columns, reflectors);
    module.launch("upperTriangle", r.length(), q, rows, columns, signsOnly, r);
    cusolver.orgqr(q, rows, columns, reflectors);
    return q;
  }

  private DeviceArray columnMajor(DeviceArray rowMajor, int rows, int columns) {
    DeviceArray copy = matrix.ofLength((long) rows * columns);
    module.transposeSlabs(rowMajor, 1, rows, columns, copy);
    return copy;
  }
}
