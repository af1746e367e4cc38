package dev.modewise.internal.storage;

import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Several storages of one type, end to end. */
public final class JoinedStorage implements Storage {
  private final List<Storage> parts;
  private final long[] starts;

  public JoinedStorage(List<Storage> parts) {
    this.parts = List.copyOf(parts);
    starts = new long[parts.size() + 1];
    for (int i = 0; i < parts.size(); i++) {
      starts[i + 1] = starts[i] + parts.get(i).size();
    }
  }

  @Override
  public ElementType type() {
    return parts.get(0).type();
  }

  @Override
  public long size() {
    return starts[parts.size()];
  }

  @Override
  public void copyTo(long offset, int count, ByteBuffer into) {
    for (long at = offset; at < offset + count; ) {
      int part = partOf(at);
      int length = (int) (Math.min(offset + count, starts[part + 1]) - at);
      parts.get(part).copyTo(at - starts[part], length, into);
      at += length;
    }
  }

  @Override
  public @Nullable ByteBuffer view(long offset, int count) {
    int part = partOf(offset);
    return offset + count <= starts[part + 1]
        ? parts.get(part).view(offset - starts[part], count)
        : null;
  }

  private int partOf(long offset) {
    int found = Arrays.binarySearch(starts, offset);
    return found >= 0 ? found : -found - 2;
  }
}
