using System.Text.Json;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// Reads CDISC Dataset-JSON 1.1: one object with its rows inside, or, as NDJSON, that object and then a row on each
/// line.
/// </summary>
internal static class DatasetJson
{
    // Enough to get past leading white space to the first property.
    private const int SampleBytes = 4096;
    private const int SampleCharacters = 256;

    /// <summary>Whether the file begins as a JSON object does: with a brace, and then a quoted name.</summary>
    public static bool Recognises(ArraySegment<byte> bytes)
    {
        using var text = TextPart.Whole(bytes[..Math.Min(bytes.Count, SampleBytes)]).Open();
        var buffer = new char[SampleCharacters];
        var length = text.ReadBlock(buffer);
        var start = buffer.AsSpan(0, length).TrimStart();
        if (start.IsEmpty || start[0] != '{')
            return false;

        var afterBrace = start[1..].TrimStart();
        return afterBrace.IsEmpty || afterBrace[0] == '"';
    }

    public static Table Read(string name, ArraySegment<byte> bytes)
    {
        try
        {
            var (text, encoding) = TextDecoding.Detect(bytes);
            return Parse(name, TextDecoding.ToUtf8(text, encoding));
        }
        catch (JsonException broken)
        {
            throw new InputException(
                $"{name} is JSON that is damaged or cut short, "
                    + $"at line {broken.LineNumber + 1}, byte {broken.BytePositionInLine + 1}."
            );
        }
        catch (Exception failure) when (failure is InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new InputException(
                $"{name} is not Dataset-JSON 1.1: it needs a number of 'records', "
                    + "'columns' that each have a name, and rows that are lists of values."
            );
        }
    }

    private static Table Parse(string name, ReadOnlySpan<byte> utf8)
    {
        var reader = new Utf8JsonReader(utf8, new JsonReaderOptions { AllowMultipleValues = true });
        using var document = JsonDocument.ParseValue(ref reader);
        var root = document.RootElement;
        var table = new Table(name, ColumnNames(name, root)) { Format = "Dataset-JSON", KnownMark = DecimalMark.Point };
        var block = table.AddBlock();
        var count = 0;
        if (root.TryGetProperty("rows", out var rows))
        {
            foreach (var row in rows.EnumerateArray())
            {
                count++;
                AddRow(name, block, row, count);
            }
        }

        // In NDJSON the rows follow the object.
        while (reader.Read())
        {
            using var line = JsonDocument.ParseValue(ref reader);
            count++;
            AddRow(name, block, line.RootElement, count);
        }

        // Nothing else shows that an NDJSON file has lost its last lines.
        var declared = root.GetProperty("records").GetInt64();
        if (declared != count)
        {
            throw new InputException(
                $"{name} says that it has {declared:N0} records, but it has {count:N0}. It may be cut short."
            );
        }

        return table;
    }

    private static string[] ColumnNames(string name, JsonElement root)
    {
        if (!root.TryGetProperty("columns", out var columns))
        {
            var isOlderVersion = root.TryGetProperty("clinicalData", out _);
            var advice = isOlderVersion ? " It looks like version 1.0; export it as 1.1." : "";
            throw new InputException($"{name} is JSON, but not Dataset-JSON 1.1: it has no 'columns'.{advice}");
        }

        return [.. columns.EnumerateArray().Select(column => column.GetProperty("name").GetString()?.Trim() ?? "")];
    }

    private static void AddRow(string name, RowBlock block, JsonElement row, int number)
    {
        if (row.GetArrayLength() != block.Width)
        {
            throw new InputException(
                $"{name}, row {number}: it has {row.GetArrayLength()} values for {block.Width} columns."
            );
        }

        foreach (var cell in row.EnumerateArray())
            block.AddCell(CellText(cell));
        block.EndRow(number);
    }

    private static string? CellText(JsonElement cell) =>
        cell.ValueKind switch
        {
            JsonValueKind.String => cell.GetString(),
            JsonValueKind.Number => cell.GetRawText(),
            JsonValueKind.True => "TRUE",
            JsonValueKind.False => "FALSE",
            JsonValueKind.Null => null,
            _ => throw new FormatException($"A cell cannot be of the kind {cell.ValueKind}."),
        };
}
