package dev.modewise.internal.backend;

import dev.modewise.tensor.ElementType;

/**
 * Part of the data as it lies in a device's memory, in its stored type. A fit sees (stored - mean)
 * * scale.
 *
 * @param raw all the data, with the stored type's width
 * @param mean in float64, repeating along the data; empty for no centring
 * @param offset of the tile's first value
 */
public record StoredTile(
    DeviceArray raw, ElementType type, DeviceArray mean, double scale, long offset) {}
