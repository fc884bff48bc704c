using System.Numerics;
using System.Text;
using System.Text.Unicode;
using Parquet;
using Parquet.Data;
using Parquet.Schema;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Turns the values of a flat Parquet column into the text that a CSV file would have.</summary>
internal static class ParquetColumn
{
    /// <summary>The most digits that any writer's decimals have, which are Arrow's of 256 bits.</summary>
    private const int MostDecimals = 76;

    /// <summary>Reads the column's cells in a row group.</summary>
    public delegate IEnumerable<string> Reader(ParquetRowGroupReader group);

    /// <summary>Null if the column is nested, or of a type that has no plain spelling.</summary>
    public static Reader? For(Field column)
    {
        if (column is not DataField { IsArray: false } field)
            return null;
        if (field is TimeDataField time)
            return Of<int>(field, count => TimeText(count, time)) ?? Of<long>(field, count => TimeText(count, time));

        return Of<ReadOnlyMemory<char>>(field, text => text.ToString())
            ?? Of<ReadOnlyMemory<byte>>(field, bytes => BytesText(bytes.Span, field))
            ?? Of<bool>(field, flag => flag ? "TRUE" : "FALSE")
            ?? Of<double>(field, NumberText.Exact)
            ?? Of<BigDecimal>(field, DecimalText)
            ?? Of<DateTime>(field, date => date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s"))
            // A float's own shortest spelling is 0.1, where that of the same value as a double is 0.10000000149.
            ?? Plain<float>(field)
            ?? Plain<decimal>(field)
            ?? Plain<sbyte>(field)
            ?? Plain<byte>(field)
            ?? Plain<short>(field)
            ?? Plain<ushort>(field)
            ?? Plain<int>(field)
            ?? Plain<uint>(field)
            ?? Plain<long>(field)
            ?? Plain<ulong>(field)
            ?? Plain<Guid>(field);
    }

    private static Reader? Plain<T>(DataField field)
        where T : struct => Of<T>(field, value => $"{value}");

    /// <summary>Null if the column is of another type.</summary>
    private static Reader? Of<T>(DataField field, Func<T, string> spell)
        where T : struct => field.ClrType == typeof(T) ? group => Cells(group, field, spell) : null;

    private static IEnumerable<string> Cells<T>(ParquetRowGroupReader group, DataField field, Func<T, string> spell)
        where T : struct
    {
        // The values come without their nulls, and a row's level is 1 if it has a value.
        var values = new T[group.RowCount];
        var levels = field.MaxDefinitionLevel > 0 ? new int[group.RowCount] : null;
        var levelMemory = levels is null ? (Memory<int>?)null : levels.AsMemory();
        group.ReadRawAsync<T>(field, values, levelMemory, null).AsTask().GetAwaiter().GetResult();

        var next = 0;
        for (var row = 0; row < values.Length; row++)
            yield return levels is null || levels[row] == 1 ? spell(values[next++]) : "";
    }

    private static string DecimalText(BigDecimal number)
    {
        if (number.Scale is < 0 or > MostDecimals)
            throw new InvalidDataException($"A decimal cannot have {number.Scale} places.");

        var digits = BigInteger.Abs(number.UnscaledValue).ToString().PadLeft(number.Scale + 1, '0');
        var sign = number.UnscaledValue.Sign < 0 ? "-" : "";
        return sign + digits.Insert(digits.Length - number.Scale, ".").TrimEnd('0').TrimEnd('.');
    }

    private static string TimeText(long count, TimeDataField field)
    {
        var perSecond = field.Precision switch
        {
            TimeUnitPrecision.Millis => 1_000,
            TimeUnitPrecision.Micros => 1_000_000,
            _ => 1_000_000_000,
        };
        return TimeSpan.FromSeconds(count / perSecond).ToString();
    }

    /// <summary>Older writers do not mark their text as such.</summary>
    private static string BytesText(ReadOnlySpan<byte> bytes, DataField field)
    {
        // The only annotated type of two bytes, apart from decimals, is the 16-bit float.
        if (field.SchemaElement is { Type: Parquet.Meta.Type.FIXED_LEN_BYTE_ARRAY, TypeLength: 2, LogicalType: { } })
            return $"{BitConverter.ToHalf(bytes)}";

        var isText = Utf8.IsValid(bytes) && !bytes.ContainsAnyInRange((byte)0, (byte)0x1F);
        return isText ? Encoding.UTF8.GetString(bytes) : $"0x{Convert.ToHexString(bytes)}";
    }
}
