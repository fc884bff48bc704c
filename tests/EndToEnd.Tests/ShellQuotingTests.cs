using Sojourn.Text;

namespace Sojourn.EndToEnd.Tests;

public class ShellQuotingTests
{
    [Theory]
    [InlineData("age,marker", "age,marker")]
    [InlineData("", "\"\"")]
    [InlineData(@"C:\My trials\O'Neill.csv", @"""C:\My trials\O'Neill.csv""")]
    [InlineData("age > 60 & 5% more", "\"age > 60 & 5% more\"")]
    [InlineData("$(calc) isn't", "'$(calc) isn''t'")]
    [InlineData("%PATH%", "'%PATH%'")]
    [InlineData("“low” isn’t", "'“low” isn’’t'")]
    [InlineData(@"C:\export\", @"'C:\export\'")]
    public void Windows_gets_double_quotes_unless_a_shell_would_read_something_within_them(
        string text,
        string quoted
    ) => Assert.Equal($"--flag {quoted}", OptionSyntax.WindowsLine(["--flag", text]));
}
