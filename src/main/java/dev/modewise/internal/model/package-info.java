/** What a fitted model holds, and its file. */
@NullMarked
package dev.modewise.internal.model;

import org.jspecify.annotations.NullMarked;
