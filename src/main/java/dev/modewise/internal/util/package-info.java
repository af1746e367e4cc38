/** Small helpers with no knowledge of tensors. */
@NullMarked
package dev.modewise.internal.util;

import org.jspecify.annotations.NullMarked;
