/** The command line. Its flags are a promise; its classes are not an API. */
@NullMarked
package dev.modewise.cli;

import org.jspecify.annotations.NullMarked;
