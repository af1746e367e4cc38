/** Matches a second input to a first one, by axis names and labels. */
@NullMarked
package dev.modewise.internal.labels;

import org.jspecify.annotations.NullMarked;
