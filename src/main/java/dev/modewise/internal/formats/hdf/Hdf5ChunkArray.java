package dev.modewise.internal.formats.hdf;

import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Shapes;
import io.jhdf.Constants;
import io.jhdf.Utils;
import io.jhdf.checksum.ChecksumUtils;
import io.jhdf.dataset.chunked.Chunk;
import io.jhdf.dataset.chunked.indexing.ChunkImpl;
import io.jhdf.storage.HdfBackingStorage;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.LongFunction;

/**
 * The chunk index of a dataset with at most one unlimited axis: the fixed and the extensible array
 * of the HDF5 file format specification. jhdf fails on both where chunks were never written.
 */
final class Hdf5ChunkArray {
  private static final int CHECKSUM = 4;

  private final HdfBackingStorage file;
  private final int chunkBytes;
  private final LongFunction<long[]> cornerOf;
  private final List<Chunk> chunks = new ArrayList<>();
  private boolean filtered;
  private int elementBytes;
  private int offsetBytes;
  private int pageLength;

  Hdf5ChunkArray(HdfBackingStorage file, int chunkBytes, LongFunction<long[]> cornerOf) {
    this.file = file;
    this.chunkBytes = chunkBytes;
    this.cornerOf = cornerOf;
  }

  List<Chunk> readFixed(long address) {
    ByteBuffer header = checked(address, 8L + file.getSizeOfLengths() + file.getSizeOfOffsets());
    filtered = header.get(5) == 1;
    elementBytes = header.get(6);
    pageLength = 1 << header.get(7);
    long count = Utils.readBytesAsUnsignedLong(header.position(8), file.getSizeOfLengths());
    long block = address(header);
    if (count <= pageLength) {
      elements(
          checked(block, prefixBytes() + count * elementBytes).position(prefixBytes()), 0, count);
    } else {
      long bitmapBytes = Shapes.ceilDiv(Shapes.ceilDiv(count, pageLength), 8);
      pages(
          block + prefixBytes() + bitmapBytes + CHECKSUM,
          0,
          count,
          checked(block, prefixBytes() + bitmapBytes).position(prefixBytes()).slice(),
          0);
    }
    return chunks;
  }

  List<Chunk> readExtensible(long address) {
    int word = file.getSizeOfOffsets();
    ByteBuffer header = checked(address, 12L + 6L * file.getSizeOfLengths() + word);
    filtered = header.get(5) == 1;
    elementBytes = header.get(6);
    int indexBits = header.get(7);
    offsetBytes = (indexBits + 7) / 8;
    int direct = header.get(8);
    int leastLength = header.get(9);
    int leastPointers = header.get(10);
    pageLength = 1 << header.get(11);
    long root = address(header.position(12 + 6 * file.getSizeOfLengths()));
    if (root == Constants.UNDEFINED_ADDRESS) {
      return chunks;
    }
    // Each level holds twice as many elements as the last. The root points to the first levels'
    // blocks itself.
    int levels = 1 + indexBits - Integer.numberOfTrailingZeros(leastLength);
    int rootLevels = 2 * Integer.numberOfTrailingZeros(leastPointers);
    ByteBuffer index =
        checked(
                root,
                6L
                    + word
                    + (long) direct * elementBytes
                    + (2L * (leastPointers - 1) + levels - rootLevels) * word)
            .position(6 + word);
    elements(index, 0, direct);
    long first = direct;
    for (int level = 0; level < levels; level++) {
      long blocks = 1L << (level / 2);
      long length = (long) leastLength << ((level + 1) / 2);
      if (level < rootLevels) {
        blocks(index, first, blocks, length, ByteBuffer.allocate(0));
      } else {
        secondary(address(index), first, blocks, length);
      }
      first += blocks * length;
    }
    return chunks;
  }

  private void secondary(long address, long first, long blocks, long length) {
    if (address != Constants.UNDEFINED_ADDRESS) {
      int bitmapBytes =
          length > pageLength ? Math.toIntExact(blocks * ((length / pageLength + 7) / 8)) : 0;
      ByteBuffer block =
          checked(address, prefixBytes() + bitmapBytes + blocks * file.getSizeOfOffsets());
      blocks(
          block.position(prefixBytes() + bitmapBytes),
          first,
          blocks,
          length,
          block.slice(prefixBytes(), bitmapBytes));
    }
  }

  private void blocks(
      ByteBuffer pointers, long first, long count, long length, ByteBuffer written) {

    for (long block = 0; block < count; block++) {
      long address = address(pointers);
      if (address == Constants.UNDEFINED_ADDRESS) {
        continue;
      }
      if (length <= pageLength) {
        elements(
            checked(address, prefixBytes() + length * elementBytes).position(prefixBytes()),
            first + block * length,
            length);
      } else {
        pages(
            address + prefixBytes() + CHECKSUM,
            first + block * length,
            length,
            written,
            block * (length / pageLength));
      }
    }
  }

  /** A long block is split into pages, and a bitmap says which of those have been written. */
  private void pages(long address, long first, long count, ByteBuffer written, long bit) {
    for (long done = 0; done < count; done += pageLength, bit++) {
      long length = Math.min(pageLength, count - done);
      if ((written.get((int) (bit / 8)) & (0x80 >> (bit % 8))) != 0) {
        elements(checked(address, length * elementBytes), first + done, length);
      }
      address += length * elementBytes + CHECKSUM;
    }
  }

  private void elements(ByteBuffer bytes, long first, long count) {
    for (long index = first; index < first + count; index++) {
      long address = address(bytes);
      int size =
          filtered
              ? Utils.readBytesAsUnsignedInt(bytes, elementBytes - file.getSizeOfOffsets() - 4)
              : chunkBytes;
      BitSet skipped =
          BitSet.valueOf(new long[] {filtered ? Integer.toUnsignedLong(bytes.getInt()) : 0});
      if (address != Constants.UNDEFINED_ADDRESS) {
        chunks.add(new ChunkImpl(address, size, cornerOf.apply(index), skipped));
      }
    }
  }

  private int prefixBytes() {
    return 6 + file.getSizeOfOffsets() + offsetBytes;
  }

  private long address(ByteBuffer bytes) {
    return Utils.readBytesAsUnsignedLong(bytes, file.getSizeOfOffsets());
  }

  private ByteBuffer checked(long address, long length) {
    if (length > file.size()) {
      throw InputFiles.damaged("its index of chunks is larger than the file");
    }
    ByteBuffer bytes = file.readBufferFromAddress(address, Math.toIntExact(length + CHECKSUM));
    ChecksumUtils.validateChecksum(bytes);
    return bytes.rewind();
  }
}
