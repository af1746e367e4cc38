package dev.modewise.internal.cp;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Mttkrp;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.LocalData;
import dev.modewise.internal.pass.Operands;
import dev.modewise.internal.pass.Workspace;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The products of dense data, by a dimension tree of two {@link Halves}. */
final class DenseMttkrp implements Mttkrp {
  private final Workspace workspace;
  private final Data data;
  private final Halves halves;
  private final int width;
  private final HalfProductPass.Reading reading;
  private @Nullable Data byRow;
  private @Nullable DeviceArray byColumn;

  DenseMttkrp(Workspace workspace, Data data, int width, HalfProductPass.Reading reading) {
    this.workspace = workspace;
    this.data = data;
    this.width = width;
    this.reading = reading;
    halves = Halves.of(data.shape());
  }

  /**
   * Returns the first factors as operands, with another array under a key of its own if it is
   * given.
   */
  static Operands operands(List<DeviceArray> factors, int count, @Nullable DeviceArray trailing) {
    Operands operands =
        new Operands(
            IntStream.range(0, count)
                .boxed()
                .collect(Collectors.toMap(mode -> mode, factors::get)));
    return trailing == null ? operands : operands.with(Halves.TRAILING, trailing);
  }

  @Override
  public void into(int mode, List<DeviceArray> factors, DeviceArray out) {
    int split = halves.split();
    int order = factors.size();
    List<DeviceArray> borrowed = new ArrayList<>();
    if (mode == 0) {
      close();
      byRow =
          data.map(
              new HalfProductPass(halves, width, reading, true),
              operands(
                  factors,
                  0,
                  KhatriRao.whole(workspace, factors.subList(split, order), width, borrowed)));
    } else if (mode == split) {
      close();
      byColumn = split == order - 1 ? null : workspace.take(halves.columns() * width);
      DeviceArray sums = workspace.take(halves.columns() * width);
      borrowed.add(sums);
      data.sum(
          new HalfProductPass(halves, width, reading, false), operands(factors, split, null), sums);
      workspace.kernels().cp().transpose(sums, width, requireNonNullElse(byColumn, out));
    }
    if (mode < split) {
      Operands operands =
          operands(
              factors,
              mode,
              KhatriRao.whole(workspace, factors.subList(mode + 1, split), width, borrowed));
      requireNonNull(byRow)
          .sum(
              new LeadingModePass(halves, width, mode),
              mode == 0 ? operands.with(Halves.BY_SAMPLE, out) : operands,
              mode == 0 ? LocalData.noSums() : out);
    } else if (byColumn != null) {

      workspace
          .kernels()
          .cp()
          .contract(
              byColumn,
              Slabs.of(Arrays.copyOfRange(halves.shape(), split, order), mode - split),
              width,
              KhatriRao.whole(workspace, factors.subList(split, mode), width, borrowed),
              KhatriRao.whole(workspace, factors.subList(mode + 1, order), width, borrowed),
              false,
              out);
    }
    borrowed.forEach(workspace::give);
  }

  /** Lets go of the partial products. */
  @Override
  public void close() {
    if (byRow != null) {
      byRow.close();
      byRow = null;
    }
    if (byColumn != null) {
      workspace.give(byColumn);
      byColumn = null;
    }
  }
}
