package dev.modewise.internal.pass;

import dev.modewise.internal.backend.DeviceArray;

/** A packed block of data. It has the data's axes, and is whole along those that the pass spans. */
@SuppressWarnings("ArrayRecordComponent")
public record Tile(DeviceArray values, long[] shape) {}
