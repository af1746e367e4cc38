package dev.modewise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;

/** Runs the command line in this JVM. */
record Cli(int status, String out, String err) {
  /** Splits the text at blanks, and puts the next file in place of each question mark. */
  static Cli run(String command, Path... files) {
    Iterator<Path> next = List.of(files).iterator();
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    String[] arguments =
        Pattern.compile(" ")
            .splitAsStream(command)
            .map(word -> word.equals("?") ? next.next().toString() : word)
            .toArray(String[]::new);
    return new Cli(
        Main.run(new PrintWriter(out), new PrintWriter(err), arguments),
        out.toString(),
        err.toString());
  }

  static JsonObject json(String command, Path... files) {
    Cli result = run(command + " --json", files);
    assertThat(result.status).as(result.err).isZero();
    return JsonParser.parseString(result.out).getAsJsonObject();
  }

  void assertRefused(String words) {
    assertThat(status).as(err).isEqualTo(2);
    assertThat(out).isEmpty();
    assertThat(err).hasLineCount(1).contains(words);
  }
}
