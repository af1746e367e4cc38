/** Long tables and tables of samples, in text files and in Excel workbooks. */
@NullMarked
package dev.modewise.internal.formats.table;

import org.jspecify.annotations.NullMarked;
