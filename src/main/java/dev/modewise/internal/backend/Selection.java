package dev.modewise.internal.backend;

import org.jspecify.annotations.Nullable;

/**
 * Which entries of a sparse copy may stay. Of equal sizes, the earlier ones do.
 *
 * @param total the most non-zeros in all
 * @param perColumn the most non-zeros of each column; null for no such limit
 * @param mask 0 where an entry must be zero, and else 1; null to allow all
 */
public record Selection(long total, @Nullable DeviceArray perColumn, @Nullable DeviceArray mask) {}
