/** Excel workbooks in the xlsx format, whose sheets are read as tables. */
@NullMarked
package dev.modewise.internal.formats.excel;

import org.jspecify.annotations.NullMarked;
