package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Feed;
import dev.modewise.internal.backend.HostValues;
import dev.modewise.internal.backend.Region;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Loads tiles for the CPU: in place if they need no change, else widened and centred in cache. */
final class CpuFeed implements Feed {
  private final CpuBackend backend;
  private final HostValues values;
  private final ElementType type;
  private final Widener[] wideners;

  /** A run for each thread, on its way to being widened. */
  private final DeviceArray staging;

  /** Whether the stored values are exact in the back end's precision, and need no scaling. */
  private final boolean exact;

  private final @Nullable DeviceArray nativeMean;

  CpuFeed(CpuBackend backend, HostValues values) {
    this.backend = backend;
    this.values = values;
    this.type = HostValues.typeOf(backend.precision());

    double[] mean = values.mean();
    ElementType stored = values.storage().type();
    exact =
        (stored == type || NativeWidening.serves(stored, type))
            && values.scale() == 1
            && (mean == null || mean.length <= backend.largestTile());
    wideners = new Widener[exact ? 0 : backend.lanes()];
    Arrays.setAll(wideners, lane -> new Widener());
    staging = backend.allocate((long) backend.lanes() * ValueReader.RUN);
    if (exact && mean != null) {
      nativeMean = backend.allocate(mean.length);
      backend.kernels(0).upload(mean, nativeMean);
    } else {
      nativeMean = null;
    }
  }

  @Override
  public long tileLength() {
    return backend.tileLength();
  }

  @Override
  public DeviceArray load(int lane, Region region, Supplier<DeviceArray> room) {
    DeviceArray inPlace = region.runs() == 1 ? inPlace(region) : null;
    if (inPlace != null) {
      return inPlace;
    }
    DeviceArray scratch = room.get();
    CpuKernels kernels = backend.kernels(lane);
    ByteBuffer tile = kernels.blas.view(scratch.first(region.size()));
    for (long run = 0; run < region.runs(); run++) {
      long end = region.start(run) + region.length();
      for (long at = region.start(run); at < end; ) {
        // Pieces stay in the first-level cache between being widened and being centred.
        int count = values.runWithinMean(at, Math.min(end - at, ValueReader.RUN));
        long address = scratch.address() + tile.position();
        if (!exact) {
          wideners[lane].convert(values, at, count, type, tile);
        } else if (values.storage().type() == type) {
          values.storage().copyTo(at, count, tile);
        } else {
          DeviceArray stored = staging.slice((long) lane * ValueReader.RUN, ValueReader.RUN);
          values.storage().copyTo(at, count, kernels.blas.view(stored));
          kernels.widening.widen(values.storage().type(), stored.address(), count, type, address);
          tile.position(tile.position() + count * type.bytes());
        }
        if (nativeMean != null) {
          kernels.blas.axpy(
              count, -1, nativeMean.address() + at % nativeMean.length() * type.bytes(), address);
        }
        at += count;
      }
    }
    return scratch.first(region.size());
  }

  @Override
  public boolean scatter(int length, DeviceArray sums) {
    boolean suits = values.storage().type() == ElementType.UINT8 && values.scale() == 1;
    if (suits) {
      backend.kernels(0).upload(ByteScatter.of(values, length, backend.lanes()), sums);
    }
    return suits;
  }

  @Override
  public @Nullable DeviceArray inPlace(Region region) {
    long extent = region.extent();
    boolean asItIs =
        values.isPlain() && values.storage().type() == type && extent <= Integer.MAX_VALUE;
    ByteBuffer view = asItIs ? values.storage().view(region.offset(), (int) extent) : null;
    if (view == null || !view.isDirect()) {
      return null;
    }
    long address = Blas.addressOf(view);
    return address % type.bytes() == 0 ? new DeviceArray(address, extent, type.bytes()) : null;
  }

  @Override
  public @Nullable Feed uncentred() {
    // How the values are stored plays no part in float64, so that it changes no result's bits.
    double[] mean = values.mean();
    return mean != null
            && mean.length <= backend.largestTile()
            && values.scale() == 1
            && (exact || type == ElementType.FLOAT64)
        ? new CpuFeed(backend, HostValues.plain(values.storage()))
        : null;
  }

  @Override
  public void store(int lane, DeviceArray tile, Region region) {
    ByteBuffer bytes = backend.kernels(lane).blas.view(tile);
    int runBytes = Math.toIntExact(region.length() * type.bytes());
    for (long run = 0; run < region.runs(); run++) {
      values.write(region.start(run), type, bytes.limit(bytes.position() + runBytes));
    }
  }

  @Override
  public void close() {
    backend.free(staging);
    if (nativeMean != null) {
      backend.free(nativeMean);
    }
  }
}
