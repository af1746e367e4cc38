/**
 * What every reader shares: the file, its settings and notes, its variables, and ways to fill a
 * tensor.
 */
@NullMarked
package dev.modewise.internal.formats.input;

import org.jspecify.annotations.NullMarked;
