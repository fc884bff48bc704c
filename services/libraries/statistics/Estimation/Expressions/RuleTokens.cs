using System.Text.RegularExpressions;

namespace Sojourn.Estimation;

internal enum TokenKind
{
    Number,

    /// <summary>A column's name or a level, bare.</summary>
    Word,

    /// <summary>A column's name in brackets or backticks.</summary>
    Column,

    /// <summary>A level in quotes.</summary>
    Text,

    /// <summary>An operator, a parenthesis or a keyword, in its usual spelling.</summary>
    Symbol,
    End,
}

internal readonly record struct Token(TokenKind Kind, string Text);

/// <summary>Cuts a given rule into tokens, and hands them out one by one.</summary>
internal sealed partial class RuleTokens
{
    /// <summary>What people type for each symbol, from prose, R, SAS and SQL.</summary>
    private static readonly Dictionary<string, string> Spellings = new(StringComparer.OrdinalIgnoreCase)
    {
        ["and"] = "and",
        ["&"] = "and",
        ["&&"] = "and",
        ["or"] = "or",
        ["|"] = "or",
        ["||"] = "or",
        ["not"] = "not",
        ["!"] = "not",
        ["in"] = "in",
        ["=="] = "=",
        ["<>"] = "!=",
        ["≠"] = "!=",
        ["≤"] = "<=",
        ["≥"] = ">=",
        ["·"] = "*",
        ["×"] = "*",
        ["−"] = "-",
    };

    private readonly List<Token> tokens = [];
    private int position;

    public RuleTokens(string rule)
    {
        foreach (var match in Pattern().Matches(rule).Cast<Match>())
            tokens.Add(ToToken(match));
        tokens.Add(new(TokenKind.End, ""));
    }

    public Token Next => tokens[position];

    /// <summary>
    /// Whether the rule begins with an arm's label and "if", or is only a label in quotes. No condition does, so "if"
    /// and "else" can still name columns and levels.
    /// </summary>
    public bool StartsWithArm =>
        tokens switch
        {
            [{ Kind: TokenKind.Symbol, Text: "-" }, { Kind: TokenKind.Number }, var next, ..] => IsWord(next, "if"),
            [{ Kind: TokenKind.Text }, { Kind: TokenKind.End }] => true,
            [{ Kind: not TokenKind.Symbol }, var next, ..] => IsWord(next, "if"),
            _ => false,
        };

    public static InputException Fault(string what) => new($"The given rule (`givenRule`) cannot be used: {what}");

    public Token Take() => Next.Kind == TokenKind.End ? Next : tokens[position++];

    /// <summary>Takes the next token if it is one of some symbols, and returns it; otherwise null.</summary>
    public string? TakeIf(params ReadOnlySpan<string> symbols) =>
        Next.Kind == TokenKind.Symbol && symbols.Contains(Next.Text) ? Take().Text : null;

    /// <summary>Takes the next token if it is a word, in any letter case.</summary>
    public bool TakeWord(string word)
    {
        if (!IsWord(Next, word))
            return false;
        position++;
        return true;
    }

    /// <summary>An arm's label: in quotes, a bare word, or a number with any sign.</summary>
    public string TakeLabel()
    {
        var sign = TakeIf("-");
        return Next.Kind is TokenKind.Symbol or TokenKind.End ? throw Unexpected("an arm") : sign + Take().Text;
    }

    public void Require(string symbol)
    {
        if (TakeIf(symbol) is null)
            throw Unexpected($"'{symbol}'");
    }

    public InputException Unexpected(string wanted) =>
        Fault(
            Next.Kind == TokenKind.End
                ? $"it ends where {wanted} should follow."
                : $"it has '{Next.Text}' where {wanted} should be."
        );

    private static bool IsWord(Token token, string word) =>
        token.Kind == TokenKind.Word && token.Text.Equals(word, StringComparison.OrdinalIgnoreCase);

    private static Token ToToken(Match match)
    {
        var text = match.Value;
        if (match.Groups["stray"].Success)
            throw Fault($"'{text}' has no meaning in a rule, or is not closed.");
        if (match.Groups["number"].Success)
            return new(TokenKind.Number, text);
        if (match.Groups["column"].Success)
            return new(TokenKind.Column, text[1..^1]);
        if (match.Groups["text"].Success)
            return new(TokenKind.Text, text[1..^1]);
        if (Spellings.TryGetValue(text, out var usual))
            return new(TokenKind.Symbol, usual);
        return new(match.Groups["word"].Success ? TokenKind.Word : TokenKind.Symbol, text);
    }

    [GeneratedRegex(
        """
            (?<number> (?> (?: [0-9]+ \.? [0-9]* | \. [0-9]+ ) (?: [eE] [-+]? [0-9]+ )? ) (?! [\w.] ) )
            | (?<word> [\w.]+ )
            | (?<column> \[ [^\]]+ \] | ` [^`]+ ` )
            | (?<text> ' [^']* ' | " [^"]* " )
            | <= | >= | == | != | <> | && | \|\| | [-+*/^()<>=!&|,≤≥≠·×−]
            | (?<stray> \S )
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Pattern();
}
