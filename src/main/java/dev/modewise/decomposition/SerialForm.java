package dev.modewise.decomposition;

import dev.modewise.InvalidInputException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.Serial;
import java.io.Serializable;
import java.io.UncheckedIOException;

/**
 * What Java's serialisation writes in place of any model: the bytes of its file. Streams name this
 * class and its component, so neither may be renamed.
 */
@SuppressWarnings("ArrayRecordComponent")
record SerialForm(byte[] file) implements Serializable {
  static SerialForm of(Decomposition model) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      model.save(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new SerialForm(out.toByteArray());
  }

  @Serial
  private Object readResolve() throws InvalidObjectException {
    try {
      return Decomposition.load(new ByteArrayInputStream(file));
    } catch (IOException | InvalidInputException e) {
      InvalidObjectException refusal = new InvalidObjectException(e.getMessage());
      refusal.initCause(e);
      throw refusal;
    }
  }
}
