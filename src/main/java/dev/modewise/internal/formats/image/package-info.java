/** Images and stacks of them: TIFF, PNG, JPEG, BMP and Netpbm. */
@NullMarked
package dev.modewise.internal.formats.image;

import org.jspecify.annotations.NullMarked;
