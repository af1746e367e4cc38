package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Shrinkage;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs a chain in as few passes as tiles allow. Where the axes of a pass span too much for one
 * tile, its first products become passes of their own.
 */
public final class PassSplitter {
  private PassSplitter() {}

  /**
   * Writes data times matrices, then shrunk, to an output.
   *
   * @param expanding whether the matrices are new size by old size, rather than old by new
   */
  public static void multiply(
      Workspace workspace,
      LocalData data,
      int[] axes,
      List<Matrix> matrices,
      boolean expanding,
      Shrinkage shrinkage,
      LocalData output) {
    int[] sizes = new int[data.shape().length];
    Map<Integer, DeviceArray> operands = new HashMap<>();
    for (int i = 0; i < axes.length; i++) {
      Matrix matrix = matrices.get(i);
      sizes[axes[i]] = expanding ? matrix.rows() : matrix.columns();
      operands.put(axes[i], workspace.upload(matrix.values()));
    }
    run(
        workspace,
        data,
        new Chain(data.shape(), sizes, expanding),
        chain -> new CorePass(chain, CoreRule.threshold(shrinkage), CorePass.Sums.NONE),
        new Operands(operands),
        LocalData.noSums(),
        output);
    operands.values().forEach(workspace::give);
  }

  static void run(
      Workspace workspace,
      Data data,
      Chain chain,
      Function<Chain, Pass> passOf,
      Operands operands,
      DeviceArray sums,
      @Nullable LocalData output) {
    Pass pass = passOf.apply(chain);
    if (needsSplitting(workspace, pass)) {
      try (Data reduced = data.map(CorePass.product(chain.head()), operands)) {
        run(workspace, reduced, chain.tail(), passOf, operands, sums, output);
      }
    } else if (output == null) {
      data.sum(pass, operands, sums);
    } else {
      data.local().orElseThrow().run(pass, operands, sums, output);
    }
  }

  static Data map(Workspace workspace, Data data, Chain chain, Operands operands) {
    Pass pass = CorePass.product(chain);
    if (!needsSplitting(workspace, pass)) {
      return data.map(pass, operands);
    }
    try (Data reduced = data.map(CorePass.product(chain.head()), operands)) {
      return map(workspace, reduced, chain.tail(), operands);
    }
  }

  private static boolean needsSplitting(Workspace workspace, Pass pass) {
    return !pass.chain().isEmpty()
        && pass.span().first() < pass.span().last()
        && !Tiling.suits(pass, workspace.backend());
  }
}
