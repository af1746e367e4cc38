package dev.modewise.internal.formats.input;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.Arrays;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One array of a file.
 *
 * @param content its element type, or what it holds in place of real numbers
 * @param loader null if it does not hold real numbers
 */
@SuppressWarnings("ArrayRecordComponent")
public record Variable(String name, long[] shape, String content, @Nullable Loader loader) {
  /** Reads the values. */
  public interface Loader {
    Tensor load() throws IOException;
  }

  public static Variable loaded(Tensor tensor) {
    return new Variable(
        "", tensor.shape(), Text.lower(tensor.elementType()) + groupsOf(tensor), () -> tensor);
  }

  private static String groupsOf(Tensor tensor) {
    return Tensors.origin(tensor).groups().stream()
        .map(
            groups ->
                ", " + Text.quote(groups.axis()) + " in groups by " + Text.quote(groups.name()))
        .collect(Collectors.joining());
  }

  public Tensor load() throws IOException {
    String subject = name.isEmpty() ? "it" : "its variable " + Text.quote(name);
    if (loader == null) {
      throw new InvalidInputException(
          subject + " holds " + content + "; give an array of real numbers.");
    }
    Checks.require(
        Arrays.stream(shape).allMatch(size -> size > 0),
        subject + " is empty; give an array that holds values.");
    return loader.load();
  }

  @Override
  public String toString() {
    return Text.printable(name) + " (" + Shapes.format(shape) + " " + content + ")";
  }
}
