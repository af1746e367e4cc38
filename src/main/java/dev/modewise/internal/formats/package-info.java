/** Readers and writers of data files. Formats are told by content. */
@NullMarked
package dev.modewise.internal.formats;

import org.jspecify.annotations.NullMarked;
