/** Text files as rows of cells, and the numbers in them. */
@NullMarked
package dev.modewise.internal.formats.text;

import org.jspecify.annotations.NullMarked;
