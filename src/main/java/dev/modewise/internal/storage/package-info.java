/**
 * Where a tensor's values live: Java arrays, native memory, mapped files, spill files or a user's
 * source.
 */
@NullMarked
package dev.modewise.internal.storage;

import org.jspecify.annotations.NullMarked;
