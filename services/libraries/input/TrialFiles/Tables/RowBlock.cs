using System.Runtime.CompilerServices;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// Consecutive rows of a table, whose trimmed cells share one buffer. Each block can be filled by a thread of its own.
/// </summary>
/// <param name="name">The file's name, for messages.</param>
/// <param name="width">The number of cells in a row.</param>
/// <param name="expectedCharacters">Saves growing the buffer.</param>
/// <param name="allowance">The block's share of <see cref="Limits.Bytes"/>, in characters and cells.</param>
internal sealed class RowBlock(string name, int width, int expectedCharacters, int allowance)
{
    private const int SmallestBuffer = 1024;

    /// <summary>After this many cells, their mean length is a fair guide to the rest.</summary>
    private const int CellsForEstimate = 1 << 16;

    private readonly List<int> rowNumbers = [];
    private char[] text = GC.AllocateUninitializedArray<char>(Math.Max(expectedCharacters, SmallestBuffer));

    // Where each cell starts, row after row, and where the last one ends.
    private int[] starts = new int[SmallestBuffer];
    private int cells;

    public int Width => width;

    public int Count { get; private set; }

    public bool HasCommas => text.AsSpan(0, starts[cells]).Contains(',');

    public ReadOnlySpan<char> this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var cell = row * width + column;
            return text.AsSpan(starts[cell], starts[cell + 1] - starts[cell]);
        }
    }

    public int RowNumber(int row) => rowNumbers[row];

    public void AddCell(ReadOnlySpan<char> cell)
    {
        cell = cell.Trim();
        var end = starts[cells];
        if ((long)end + cell.Length + cells > allowance)
            throw new InputException($"{name} holds more than the limit of {Limits.Megabytes:N0} MB of data.");
        if (end + cell.Length > text.Length)
            Array.Resize(ref text, (int)Math.Min(allowance, 2L * (end + cell.Length)));
        if (cells + 2 > starts.Length)
            GrowStarts();

        cell.CopyTo(text.AsSpan(end));
        cells++;
        starts[cells] = end + cell.Length;
    }

    /// <summary>Ends a row, filling it up with empty cells. A row with nothing in it is dropped.</summary>
    public void EndRow(int rowNumber)
    {
        var first = Count * width;
        if (starts[cells] == starts[first])
        {
            cells = first;
            return;
        }

        while (cells < first + width)
            AddCell([]);
        rowNumbers.Add(rowNumber);
        Count++;
    }

    /// <summary>Once the cells' usual length is known, one step makes room for all that the buffer will hold.</summary>
    private void GrowStarts()
    {
        var size = 2L * starts.Length;
        if (cells >= CellsForEstimate)
        {
            // The buffer is as long as the file, in which each cell has a separator too. A twentieth is to spare.
            var charactersRead = starts[cells] + cells;
            var expectedCells = (long)cells * text.Length / charactersRead;
            size = Math.Max(size, expectedCells * 21 / 20);
        }

        Array.Resize(ref starts, (int)Math.Min(allowance + 2, size));
    }
}
