package dev.modewise.internal.backend;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A run of numbers in a back end's memory and precision. Only that back end may follow the address.
 *
 * @param width bytes per number
 */
public record DeviceArray(long address, long length, int width) {
  public DeviceArray slice(long offset, long count) {
    Objects.checkFromIndexSize(offset, count, length);
    return count == length ? this : new DeviceArray(address + offset * width, count, width);
  }

  public DeviceArray first(long count) {
    return slice(0, count);
  }

  public DeviceArray from(long offset) {
    return slice(offset, length - offset);
  }

  public long bytes() {
    return length * width;
  }

  // A record's own equals and hashCode take 30 ms to link on first use, which a short fit would
  // notice.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof DeviceArray array
        && address == array.address
        && length == array.length
        && width == array.width;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(address);
  }
}
