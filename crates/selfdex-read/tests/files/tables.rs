use selfdex_read::{Format, Reader, Restorer};

use crate::{Folder, as_format, assert_names, read, saved_forms};

fn named() -> Reader {
    Reader::new().with_text_field("text").with_name_field("id")
}

#[test]
fn tables_read_alike_however_a_spreadsheet_saved_them() {
    for delimiter in [",", ";", "\t", "|"] {
        for above in ["", "sep=,\n", "Export of May\n\n", "text,,\n,,\n"] {
            let table = format!("{above}ID , Text,n\n1,\"a,\"\"é\"\"\",x\n\n,,\n2,plain,y\n3,,z\n");
            for file in saved_forms(&table.replace(',', delimiter)) {
                let (listing, report) = read("t.csv", &file, &named()).unwrap();
                assert_eq!(listing, [&format!("1=a{delimiter}\"é\""), "2=plain", "3="], "{table}");
                assert_names(report.dropped.unwrap(), &["other fields", "n)"]);
            }
        }
    }
}

#[test]
fn a_table_stays_text_with_a_note_until_a_column_is_named() {
    let (listing, report) = read("t.csv", b"id,text\n1,a\n", &Reader::new()).unwrap();
    assert_eq!(listing, ["t.csv=id,text\n1,a\n"]);
    assert_names(report.notes.concat(), &["t.csv", "`format=csv`", "text_field"]);
    assert!(read("t.csv", b"a,b", &as_format(Format::Text)).unwrap().1.notes.is_empty());
    let rows = read("t", b"id,text\n\n1,a\n2,\"b\r\nc\"", &as_format(Format::Csv)).unwrap().0;
    assert_eq!(rows, ["t:1=a", "t:2=b\r\nc"]);
}

#[test]
fn quotes_are_text_in_a_file_with_tabs_that_quotes_nothing() {
    let table = "id\ttext\n1\t\"Hello\"\n2\t\"Open quote\n3\t\"So\", he said\n4\tlast\n";
    let expected = ["1=\"Hello\"", "2=\"Open quote", "3=\"So\", he said", "4=last"];
    assert_eq!(read("t.tsv", table.as_bytes(), &named()).unwrap().0, expected);
    // The first quote lies beyond the part of the file that is sampled.
    let long = format!(
        "id\ttext\n{}1\t\"Open\n2\tlast\n",
        format!("0\t{}\n", "x".repeat(999)).repeat(300)
    );
    assert_eq!(read("t.tsv", long.as_bytes(), &named()).unwrap().0[300..], ["1=\"Open", "2=last"]);
}

#[test]
fn one_column_keeps_its_commas_and_columns_without_a_header_have_numbers() {
    let reader = Reader::new().with_text_field("text");
    assert_eq!(
        read("t.csv", b"text\na, b; c\n\"d\ne\"\n", &reader).unwrap().0,
        ["t.csv:1=a, b; c", "t.csv:2=d\ne"]
    );
    let numbered = Reader::new().with_text_field("2").with_name_field("1");
    assert_eq!(read("t.tsv", b"7\ta, b\n8\tc\n", &numbered).unwrap().0, ["7=a, b", "8=c"]);
}

#[test]
fn a_table_that_would_be_misread_is_refused() {
    for (table, words) in [
        ("id,text\n1,ok\n2,a, b\n", ["line 3", "3 cells"]),
        ("id,text\n1,two\nlines\n", ["line 3", "ends before column 2"]),
        ("id,text\n1,\"open\n2,b\n", ["line 2", "quote"]),
        ("id,text\n1,\"a \"b\" c\"\n", ["line 2", "double each quote"]),
        ("A title\nid,body\n1,a\n", ["columns are id, body", "`text_field`"]),
        ("text,id,text\na,1,b\n", ["columns 1, 3", "\"text\""]),
    ] {
        assert_names(
            read("t.csv", table.as_bytes(), &named()).unwrap_err(),
            &["t.csv", words[0], words[1]],
        );
    }
    let report = read("t.csv", b"id,text\n1,caf\xe9\n", &named()).unwrap().1;
    assert_names(report.warnings.concat(), &["line 2", "`encoding`"]);
}

#[test]
fn restored_tables_and_arrays_read_as_they_did() {
    for (name, file) in [
        ("t.csv", "n;id;text\n0;a,b;\"x\"\"\ny\"\n0;c;\n"),
        ("t.tsv", "id\ttext\na,b\t\"x\"\"\ny\"\nc\t\n"),
        ("t.json", r#"[{"id": "a,b", "text": "x\"\ny", "n": 0}, {"id": "c", "text": ""}]"#),
    ] {
        let folder = Folder::with(&[(name, file.as_bytes())]);
        let index = folder.index(&named(), &[name]).unwrap().0;
        Restorer::new().restore(&index, folder.path("back"), drop).unwrap();
        let (again, report) = folder.index(&named(), &["back"]).unwrap();
        assert_eq!(
            (folder.listing(&again), report.dropped),
            (vec!["a,b=x\"\ny".into(), "c=".into()], None)
        );
    }
}
