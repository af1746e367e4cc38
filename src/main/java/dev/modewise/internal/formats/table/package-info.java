/** Long tables and tables of samples, as rows of text. */
@NullMarked
package dev.modewise.internal.formats.table;

import org.jspecify.annotations.NullMarked;
