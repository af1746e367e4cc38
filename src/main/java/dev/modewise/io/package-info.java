/** Reading and writing data files. */
@NullMarked
package dev.modewise.io;

import org.jspecify.annotations.NullMarked;
