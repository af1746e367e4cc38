package dev.modewise;

/** Data, a file or an option cannot be used. The message names the cause and the remedy. */
public final class InvalidInputException extends IllegalArgumentException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception whose message names the cause and the remedy. */
  public InvalidInputException(String message) {
    super(message);
  }

  /** Creates an exception that keeps the lower-level failure behind the message. */
  public InvalidInputException(String message, Throwable cause) {
    super(message, cause);
  }
}
