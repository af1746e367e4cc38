package dev.modewise.internal.backend;

import java.util.Objects;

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
}
