/** Dense tensors, and the ways to make one from data in a Java program. */
@NullMarked
package dev.modewise.tensor;

import org.jspecify.annotations.NullMarked;
