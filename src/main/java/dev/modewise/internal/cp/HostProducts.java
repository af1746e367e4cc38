package dev.modewise.internal.cp;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Workspace;
import java.util.List;

/** The products of dense data with factors that are kept on the host. */
final class HostProducts implements AutoCloseable {
  private final Workspace workspace;
  private final int width;
  private final DenseMttkrp products;
  private final List<DeviceArray> factors;

  HostProducts(
      Workspace workspace, Data data, HalfProductPass.Reading reading, List<Matrix> factors) {
    this.workspace = workspace;
    width = factors.get(0).columns();
    products = new DenseMttkrp(workspace, data, width, reading);
    this.factors = factors.stream().map(factor -> workspace.upload(factor.values())).toList();
  }

  /** Multiplies the data by all factors but one. The modes must be asked for in turn, from 0. */
  Matrix without(int mode) {
    DeviceArray out = workspace.take(factors.get(mode).length());
    products.into(mode, factors, out);
    double[] values = workspace.collect(out);
    return new Matrix(values.length / width, width, values);
  }

  void replace(int mode, Matrix factor) {
    workspace.kernels().upload(factor.values(), factors.get(mode));
  }

  @Override
  public void close() {
    products.close();
    factors.forEach(workspace::give);
  }
}
