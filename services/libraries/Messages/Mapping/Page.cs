using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>One page of a list that only grows at its end, so that an offset is a stable place in it.</summary>
public sealed record Page(int Offset, int Size)
{
    public const int Largest = 1000;

    /// <summary>One more than the page holds, which shows whether another follows.</summary>
    public string Sql => $"offset {Offset} limit {Size + 1}";

    public static Page Of(int size, string token) =>
        new(
            token is "" ? 0
                : int.TryParse(token, out var offset) && offset is >= 0 and < 1_000_000_000 ? offset
                : throw new InputException("The page token is not one that this server gave."),
            size < 0 ? throw new InputException("The page size cannot be negative.")
                : size == 0 ? 100
                : Math.Min(size, Largest)
        );

    /// <summary>The page, from the rows that <see cref="Sql"/> selected.</summary>
    public (IEnumerable<T> Items, string NextToken) From<T>(IReadOnlyCollection<T> selected) =>
        (selected.Take(Size), selected.Count > Size ? $"{Offset + Size}" : "");

    public (IEnumerable<T> Items, string NextToken) Within<T>(IEnumerable<T> all) =>
        From([.. all.Skip(Offset).Take(Size + 1)]);
}
