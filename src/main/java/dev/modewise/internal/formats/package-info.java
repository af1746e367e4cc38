/** Tells a file's format by its content, and hands it to the package of that family of formats. */
@NullMarked
package dev.modewise.internal.formats;

import org.jspecify.annotations.NullMarked;
