/** Text files that list entries or edges: .tns, Matrix Market and graphs. */
@NullMarked
package dev.modewise.internal.formats.sparse;

import org.jspecify.annotations.NullMarked;
