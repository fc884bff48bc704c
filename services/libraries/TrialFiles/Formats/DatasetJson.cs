using System.Text.Json;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads CDISC Dataset-JSON 1.1: one object with its rows inside, or, as NDJSON, that object and then a row on each line.</summary>
internal static class DatasetJson
{
    public static bool Recognises(ArraySegment<byte> bytes)
    {
        using var text = TextPart.Whole(bytes[..Math.Min(bytes.Count, 4096)]).Open();
        var start = new char[256];
        return start.AsSpan(0, text.ReadBlock(start)).TrimStart() is ['{', .. var rest]
            && rest.TrimStart() is [] or ['"', ..];
    }

    public static Table Read(string name, ArraySegment<byte> bytes)
    {
        try
        {
            var (text, encoding) = TextDecoding.Detect(bytes);
            var reader = new Utf8JsonReader(
                TextDecoding.ToUtf8(text, encoding),
                new JsonReaderOptions { AllowMultipleValues = true }
            );
            using var document = JsonDocument.ParseValue(ref reader);
            var root = document.RootElement;
            if (!root.TryGetProperty("columns", out var columns))
                throw new InputException(
                    $"{name} is JSON, but not Dataset-JSON 1.1: it has no 'columns'.{(root.TryGetProperty("clinicalData", out _) ? " It looks like version 1.0; export it as 1.1." : "")}"
                );
            var table = new Table(
                name,
                [.. columns.EnumerateArray().Select(column => column.GetProperty("name").GetString()?.Trim() ?? "")]
            )
            {
                Format = "Dataset-JSON",
                KnownMark = DecimalMark.Point,
            };

            var (block, count) = (table.AddBlock(), 0);
            if (root.TryGetProperty("rows", out var rows))
            {
                foreach (var row in rows.EnumerateArray())
                    Add(name, block, row, ++count);
            }

            while (reader.Read())
            {
                using var line = JsonDocument.ParseValue(ref reader);
                Add(name, block, line.RootElement, ++count);
            }

            // Nothing else shows that an NDJSON file has lost its last lines.
            var declared = root.GetProperty("records").GetInt64();
            return declared == count
                ? table
                : throw new InputException(
                    $"{name} says that it has {declared:N0} records, but it has {count:N0}. It may be cut short."
                );
        }
        catch (JsonException broken)
        {
            throw new InputException(
                $"{name} is JSON that is damaged or cut short, at line {broken.LineNumber + 1}, byte {broken.BytePositionInLine + 1}."
            );
        }
        catch (Exception failure) when (failure is InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new InputException(
                $"{name} is not Dataset-JSON 1.1: it needs a number of 'records', 'columns' that each have a name, and rows that are lists of values."
            );
        }
    }

    private static void Add(string name, RowBlock block, JsonElement row, int number)
    {
        if (row.GetArrayLength() != block.Width)
            throw new InputException(
                $"{name}, row {number}: it has {row.GetArrayLength()} values for {block.Width} columns."
            );
        foreach (var cell in row.EnumerateArray())
        {
            block.AddCell(
                cell.ValueKind switch
                {
                    JsonValueKind.Number => cell.GetRawText(),
                    JsonValueKind.True => "TRUE",
                    JsonValueKind.False => "FALSE",
                    _ => cell.GetString(),
                }
            );
        }

        block.EndRow(number);
    }
}
