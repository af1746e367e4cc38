package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import io.jhdf.Constants;
import io.jhdf.dataset.chunked.Chunk;
import io.jhdf.dataset.chunked.ChunkedDatasetBase;
import io.jhdf.dataset.chunked.DatasetInfo;
import io.jhdf.dataset.chunked.indexing.ImplicitChunkIndex;
import io.jhdf.filter.PipelineFilterWithData;
import io.jhdf.object.message.DataLayoutMessage;
import io.jhdf.object.message.FillValueMessage;
import io.jhdf.storage.HdfBackingStorage;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Assembles a chunked HDF5 dataset, a chunk at a time. jhdf's own assembly misplaces the chunks of
 * datasets that can grow, ignores fill values, and applies filters that a chunk has skipped.
 */
final class Hdf5Chunks {
  private static final int FLETCHER = 3;
  private static final int LZF = 32_000;
  private static final int IMPLICIT = 2;
  private static final int FIXED_ARRAY = 3;
  private static final int EXTENSIBLE_ARRAY = 4;

  private final HdfBackingStorage file;
  private final ChunkedDatasetBase dataset;
  private final Encoding encoding;
  private final long[] shape;
  private final int[] chunkShape;
  private final int chunkBytes;

  Hdf5Chunks(HdfBackingStorage file, ChunkedDatasetBase dataset, Encoding encoding) {
    this.file = file;
    this.dataset = dataset;
    this.encoding = encoding;
    shape = dataset.getDimensionsAsLong();
    chunkShape = dataset.getChunkDimensions();
    chunkBytes = Arrays.stream(chunkShape).reduce(encoding.width(), Math::multiplyExact);
  }

  /**
   * Sets every value to the dataset's fill value, which stands for those that were never written.
   */
  private void fill(WritableStorage storage) {
    ByteBuffer run = ByteBuffer.allocate(ValueReader.RUN * encoding.width());
    for (FillValueMessage message : dataset.getHeader().getMessagesOfType(FillValueMessage.class)) {
      ByteBuffer value = message.isFillValueDefined() ? message.getFillValue() : null;
      while (value != null && value.limit() == encoding.width() && run.hasRemaining()) {
        run.put(value.duplicate().rewind());
      }
    }
    ByteBuffer decoded = encoding.decode(run.clear());
    for (long at = 0; at < storage.size(); at += ValueReader.RUN) {
      storage.write(
          at,
          decoded.slice(
              0, (int) Math.min(ValueReader.RUN, storage.size() - at) * encoding.type().bytes()));
    }
  }

  void copyTo(WritableStorage storage) {
    List<Chunk> chunks =
        chunks().stream()
            .filter(
                chunk ->
                    chunk.getAddress() != Constants.UNDEFINED_ADDRESS
                        && IntStream.range(0, shape.length)
                            .allMatch(axis -> chunk.getChunkOffset()[axis] < shape[axis]))
            .toList();
    Checks.require(
        !chunks.isEmpty(),
        "its variable " + Text.quote(dataset.getName()) + " was created but never written.");
    if (chunks.size() < Shapes.size(grid(shape))) {
      fill(storage);
    }
    long[] strides = Shapes.strides(shape);
    int last = shape.length - 1;
    int width = encoding.type().bytes();
    for (Chunk chunk : chunks) {
      ByteBuffer values = encoding.decode(ByteBuffer.wrap(unfiltered(chunk), 0, chunkBytes));
      long[] corner = chunk.getChunkOffset();
      int length = (int) Math.min(chunkShape[last], shape[last] - corner[last]);
      for (int row = 0; row < chunkBytes / encoding.width() / chunkShape[last]; row++) {
        long offset = corner[last];
        boolean inside = true;
        for (int axis = last - 1, rest = row; axis >= 0; rest /= chunkShape[axis--]) {
          long index = corner[axis] + rest % chunkShape[axis];
          inside &= index < shape[axis];
          offset += index * strides[axis];
        }
        if (inside) {
          storage.write(offset, values.slice(row * chunkShape[last] * width, length * width));
        }
      }
    }
  }

  private long[] grid(long[] sizes) {
    return IntStream.range(0, shape.length)
        .mapToLong(axis -> Shapes.ceilDiv(sizes[axis], chunkShape[axis]))
        .toArray();
  }

  /** Arrays of chunks are numbered over the largest shape that the dataset may have. */
  private Collection<Chunk> chunks() {
    long[] largest = dataset.getMaxSize();
    for (DataLayoutMessage.ChunkedDataLayoutMessageV4 layout :
        dataset.getHeader().getMessagesOfType(DataLayoutMessage.ChunkedDataLayoutMessageV4.class)) {
      if (layout.getAddress() == Constants.UNDEFINED_ADDRESS) {
        return List.of();
      }
      Hdf5ChunkArray array =
          new Hdf5ChunkArray(file, chunkBytes, index -> cornerOf(index, largest));
      switch (layout.getIndexingType()) {
        case IMPLICIT -> {
          return new ImplicitChunkIndex(
                  layout.getAddress(), new DatasetInfo(chunkBytes, largest, chunkShape))
              .getAllChunks();
        }
        case FIXED_ARRAY -> {
          return array.readFixed(layout.getAddress());
        }
        case EXTENSIBLE_ARRAY -> {
          return array.readExtensible(layout.getAddress());
        }
        default -> {}
      }
    }
    return ((Map<?, ?>) Jhdf.call(ChunkedDatasetBase.class, dataset, "getChunkLookup"))
        .values().stream().map(Chunk.class::cast).toList();
  }

  /** An unlimited axis counts slowest. */
  private long[] cornerOf(long index, long[] largest) {
    long[] grid = grid(largest);
    long[] corner = new long[shape.length];

    for (int axis = shape.length - 1; axis >= 0; axis--) {
      if (largest[axis] >= 0) {
        corner[axis] = index % grid[axis] * chunkShape[axis];
        index /= grid[axis];
      }
    }
    for (int axis = 0; axis < shape.length; axis++) {
      corner[axis] = largest[axis] < 0 ? index * chunkShape[axis] : corner[axis];
    }
    return corner;
  }

  private byte[] unfiltered(Chunk chunk) {
    if ((dataset.getFilters().isEmpty() ? chunkBytes : chunk.getSize()) > file.size()) {
      throw InputFiles.damaged("a chunk is larger than the file");
    }
    byte[] bytes = new byte[dataset.getFilters().isEmpty() ? chunkBytes : chunk.getSize()];
    file.readBufferFromAddress(chunk.getAddress(), bytes.length).get(bytes);
    List<PipelineFilterWithData> filters = dataset.getFilters();
    for (int i = filters.size() - 1; i >= 0; i--) {
      if (!chunk.getFilterMask().get(i)) {
        int id = filters.get(i).getId();
        // jhdf takes LZF data of the chunk's own length for unpacked; one byte more prevents that.
        bytes =
            id == FLETCHER
                ? verified(bytes)
                : (byte[])
                    Jhdf.call(
                        PipelineFilterWithData.class,
                        filters.get(i),
                        "decode",
                        (Object)
                            (id == LZF && bytes.length == chunkBytes
                                ? Arrays.copyOf(bytes, chunkBytes + 1)
                                : bytes));
      }
    }
    return bytes;
  }

  /**
   * Checks and removes Fletcher's checksum, which jhdf leaves in place for the next filter to trip
   * on.
   */
  private static byte[] verified(byte[] bytes) {
    int length = bytes.length - Integer.BYTES;
    int sum = 0;
    int sumOfSums = 0;
    for (int at = 0; at < length; at += 2) {
      sum =
          (sum + ((bytes[at] & 0xff) << 8) + (at + 1 < length ? bytes[at + 1] & 0xff : 0)) % 0xffff;
      sumOfSums = (sumOfSums + sum) % 0xffff;
    }
    int stored = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(length);
    if ((stored & 0xffff) % 0xffff != sum || (stored >>> 16) % 0xffff != sumOfSums) {
      throw InputFiles.damaged("a chunk does not match its checksum");
    }
    return Arrays.copyOf(bytes, length);
  }
}
